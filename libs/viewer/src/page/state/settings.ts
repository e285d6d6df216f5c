import { useLayoutEffect, useState } from 'preact/hooks';

const STORAGE_KEY = 'wakit-viewer-1';

export interface Settings {
  theme: 'system' | 'light' | 'dark';
  /** An IANA name. Without one, the zone of this computer. */
  timeZone?: string;
}

/** Browsers keep storage by port, and the viewer's port changes; a cookie lasts across ports. */
function savedSettings(): Settings {
  const saved = document.cookie.split('; ').find((cookie) => cookie.startsWith(`${STORAGE_KEY}=`));
  const values = new URLSearchParams(saved?.slice(STORAGE_KEY.length + 1));
  const theme = values.get('theme');
  return {
    theme: theme === 'light' || theme === 'dark' ? theme : 'system',
    timeZone: values.get('zone') || undefined,
  };
}

export function useSettings(): [Settings, (changes: Partial<Settings>) => void] {
  const [settings, setSettings] = useState(savedSettings);
  useLayoutEffect(() => {
    document.documentElement.dataset.theme = settings.theme;
  }, [settings.theme]);
  const change = (changes: Partial<Settings>): void => {
    const next = { ...settings, ...changes };
    const values = new URLSearchParams({ theme: next.theme, zone: next.timeZone ?? '' });
    document.cookie = `${STORAGE_KEY}=${values}; max-age=31536000; samesite=strict`;
    setSettings(next);
  };
  return [settings, change];
}
