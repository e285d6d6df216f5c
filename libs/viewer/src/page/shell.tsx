import { sourceNamer } from '@wakit/contracts';
import type { FunctionComponent, VNode } from 'preact';
import { useEffect, useMemo, useState } from 'preact/hooks';
import type { Overview } from './api/index.js';
import { ActivityScreen } from './screens/activity.js';
import { CallsScreen } from './screens/calls.js';
import { ChangesScreen } from './screens/changes.js';
import { ChatsScreen } from './screens/chats.js';
import { MediaScreen } from './screens/media.js';
import { SearchScreen } from './screens/search.js';
import { SettingsDialog } from './screens/settings.js';
import { SourcesScreen } from './screens/sources.js';
import { ArchiveContext, useLiveOverview } from './state/archive.js';
import { Calendar } from './state/calendar.js';
import { go, link, type Route, useRoute } from './state/route.js';
import type { Settings } from './state/settings.js';
import { Icon, type IconName } from './ui/icon.js';

interface Section {
  path: string;
  title: string;
  icon: IconName;
  Screen: FunctionComponent<{ route: Route }>;
}

const CHATS: Section = { path: 'chats', title: 'Chats', icon: 'chat', Screen: ChatsScreen };
const SECTIONS: Section[] = [
  CHATS,
  { path: 'search', title: 'Search', icon: 'search', Screen: SearchScreen },
  { path: 'media', title: 'Media', icon: 'image', Screen: MediaScreen },
  { path: 'calls', title: 'Calls', icon: 'phone', Screen: CallsScreen },
  { path: 'activity', title: 'Activity', icon: 'chart', Screen: ActivityScreen },
  { path: 'changes', title: 'Changes', icon: 'history', Screen: ChangesScreen },
  { path: 'sources', title: 'Sources', icon: 'shield', Screen: SourcesScreen },
];

function searchOnSlash(event: KeyboardEvent): void {
  const isTyping = (event.target as Element).closest('input, select, dialog');
  if (event.key !== '/' || isTyping || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  const box = document.querySelector<HTMLElement>('[role=search] input');
  if (box) box.focus();
  else go(link('search'));
}

interface ShellProps {
  initial: Overview;
  settings: Settings;
  onSettings: (changes: Partial<Settings>) => void;
}

export function Shell({ initial, settings, onSettings }: ShellProps): VNode {
  const route = useRoute();
  const { overview, problem } = useLiveOverview(initial);
  const [showsSettings, setShowsSettings] = useState(false);
  const calendar = useMemo(() => new Calendar(settings.timeZone), [settings.timeZone]);
  const archive = useMemo(
    () => ({ ...overview, calendar, sourceName: sourceNamer(overview.sources) }),
    [overview, calendar],
  );
  const section = SECTIONS.find(({ path }) => path === route.screen) ?? CHATS;

  // Never a chat's name: titles stay in the browser's history.
  useEffect(() => void (document.title = `${section.title} · wakit`), [section]);
  useEffect(() => {
    addEventListener('keydown', searchOnSlash);
    return () => removeEventListener('keydown', searchOnSlash);
  }, []);

  return (
    <ArchiveContext.Provider value={archive}>
      <div class="shell">
        <nav class="rail" aria-label="Sections">
          <span class="brand">wakit</span>
          {SECTIONS.map(({ path, title, icon }) => (
            <a
              key={path}
              href={link(path)}
              aria-current={path === section.path ? 'page' : undefined}
            >
              <Icon name={icon} />
              {title}
            </a>
          ))}
          <button type="button" onClick={() => setShowsSettings(true)}>
            <Icon name="settings" />
            Settings
          </button>
        </nav>
        <main class="content">
          {problem && (
            <p class="offline" role="status">
              {problem} Trying again…
            </p>
          )}
          <section.Screen route={route} />
          {showsSettings && (
            <SettingsDialog
              settings={settings}
              onChange={onSettings}
              onClose={() => setShowsSettings(false)}
            />
          )}
        </main>
      </div>
    </ArchiveContext.Provider>
  );
}
