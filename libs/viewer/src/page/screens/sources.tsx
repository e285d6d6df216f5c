import type { VNode } from 'preact';
import { SourcePanel } from '../message/source-panel.js';
import { useArchive } from '../state/archive.js';
import { Screen } from '../ui/controls.js';
import { Empty } from '../ui/states.js';

export function SourcesScreen(): VNode {
  const { sources } = useArchive();
  return (
    <Screen
      title="Sources"
      summary="What this archive was made from. Click the time of a message to see which of them hold it."
    >
      <ul class="stack">
        {sources.map((source) => (
          <SourcePanel key={source.id} source={source} />
        ))}
      </ul>
      {sources.length === 0 && (
        <Empty icon="shield" title="No sources yet">
          Nothing has been imported into this archive.
        </Empty>
      )}
    </Screen>
  );
}
