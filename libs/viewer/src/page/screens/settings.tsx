import { TimeZone } from '@wakit/contracts';
import type { VNode } from 'preact';
import type { Settings } from '../state/settings.js';
import { Dialog, Facts, Field, Segments } from '../ui/controls.js';

const THEMES = { system: 'System', light: 'Light', dark: 'Dark' };

interface SettingsDialogProps {
  settings: Settings;
  onChange: (changes: Partial<Settings>) => void;
  onClose: () => void;
}

export function SettingsDialog({ settings, onChange, onClose }: SettingsDialogProps): VNode {
  const zones = new Set(['UTC', ...Intl.supportedValuesOf('timeZone')]);
  return (
    <Dialog title="Settings" onClose={onClose}>
      <div class="field">
        <span>Theme</span>
        <div>
          <Segments
            label="Theme"
            choices={THEMES}
            value={settings.theme}
            onChange={(theme) => onChange({ theme })}
          />
        </div>
      </div>
      <Field label="Time zone">
        <select
          value={settings.timeZone ?? ''}
          onChange={(event) => onChange({ timeZone: event.currentTarget.value || undefined })}
        >
          <option value="">This computer ({new TimeZone().name})</option>
          {[...zones].map((zone) => (
            <option value={zone}>{zone.replaceAll('_', ' ')}</option>
          ))}
        </select>
      </Field>
      <h3>Keyboard</h3>
      <Facts
        facts={[
          ['/', 'Search'],
          ['↑ ↓', 'Move through chats, messages and results'],
          ['Enter', 'Details and sources of a message'],
          ['Home, End', 'First and latest message of a chat'],
          ['← →', 'Previous and next in the gallery'],
          ['Esc', 'Close a dialog'],
        ]}
      />
    </Dialog>
  );
}
