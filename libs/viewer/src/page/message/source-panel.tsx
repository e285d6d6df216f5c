import {
  type ArchivedSource,
  formatBytes,
  INTEGRITY_LABELS,
  SOURCE_FORMAT_LABELS,
} from '@wakit/contracts';
import type { VNode } from 'preact';
import { useArchive } from '../state/archive.js';
import { Facts } from '../ui/controls.js';

const TONES = { authenticated: 'good', unverified: '', salvaged: 'warn' };

export const hashText = (hash: string | null | undefined): VNode | null =>
  hash ? <code>{hash}</code> : null;

interface SourcePanelProps {
  source: ArchivedSource;
  /** Leaves out all but what identifies the source. */
  brief?: boolean;
  /** Where a message stands in the source. */
  row?: number | null;
}

export function SourcePanel({ source, brief, row }: SourcePanelProps): VNode {
  const { calendar, sourceName } = useArchive();
  const whole = !brief;
  return (
    <li class="panel stack">
      <div class="source-head">
        <b>
          <bdi>{sourceName(source.id)}</bdi>
        </b>
        <span class={`badge ${TONES[source.integrity]}`}>{INTEGRITY_LABELS[source.integrity]}</span>
      </div>
      <Facts
        facts={[
          ['Kind', SOURCE_FORMAT_LABELS[source.format]],
          ['File', whole && source.name !== sourceName(source.id) && source.name],
          ['SHA-256', hashText(source.sha256)],
          ['Content SHA-256', whole && hashText(source.content_sha256)],
          ['Row or line', row?.toString()],
          ['Size', whole && source.size !== null && formatBytes(source.size)],
          ['As of', whole && source.taken_at !== null && calendar.exact(source.taken_at)],
          ['Imported', whole && calendar.exact(source.imported_at)],
          ...source.notes.map((note): [string, string | false] => ['Note', whole && note]),
        ]}
      />
    </li>
  );
}
