import type { Archive } from '@wakit/archive';
import { inform, print, printJsonArray } from '@wakit/cli-kit';
import {
  type ArchivedMessage,
  type ArchivedSource,
  formatCount,
  type MessageChange,
  type MessageFilter,
  messageRecordMaker,
  WakitError,
} from '@wakit/contracts';
import { type FilterOptions, readFilter } from '../filters.js';
import { messageFormatter } from './message-lines.js';
import { withArchive } from './with-archive.js';

export interface DiffFlags extends FilterOptions {
  archive: string;
  from?: string;
  to?: string;
  kind?: MessageChange['kind'];
  json?: boolean;
}

function sourceId(sources: ArchivedSource[], wanted: string | undefined): number | undefined {
  if (wanted === undefined) return undefined;
  const matches = sources.filter(
    ({ id, name, sha256 }) =>
      String(id) === wanted ||
      name === wanted ||
      (wanted.length >= 6 && sha256?.startsWith(wanted.toLowerCase())),
  );
  if (matches.length === 1) return matches[0]?.id;
  throw new WakitError('UNKNOWN_SOURCE', `"${wanted}" does not name one source of this archive.`, {
    kind: 'usage',
    remedy: 'Give its number, name or SHA-256, as `sources` lists them.',
  });
}

function* changedMessages(
  archive: Archive,
  filter: MessageFilter,
  flags: DiffFlags,
): Generator<ArchivedMessage> {
  const sources = archive.sources();
  const times = new Map(sources.map(({ id, taken_at }) => [id, taken_at ?? 0]));
  const isLater = (one?: number, other?: number): boolean =>
    one !== undefined && other !== undefined && (times.get(one) ?? 0) > (times.get(other) ?? 0);
  const ends = [sourceId(sources, flags.from), sourceId(sources, flags.to)] as const;
  // Sources are numbered by import, so the first need not be the older.
  const [from, to] = isLater(...ends) ? ends.toReversed() : ends;
  const isBetween = ({ from_source, to_source }: MessageChange): boolean =>
    from === undefined
      ? to_source === (to ?? to_source)
      : !isLater(from, from_source) && !isLater(to_source, to);
  for (const message of archive.changedMessages(filter)) {
    if (from !== undefined && !message.sources.includes(from)) continue;
    const changes = message.changes?.filter(
      (change) => change.kind === (flags.kind ?? change.kind) && isBetween(change),
    );
    if (changes?.length) yield { ...message, changes };
  }
}

export function diff(flags: DiffFlags): Promise<void> {
  const { filter, zone } = readFilter(flags);
  return withArchive(flags.archive, async (archive) => {
    const messages = changedMessages(archive, filter, flags);
    if (flags.json) return printJsonArray(messages, messageRecordMaker(archive.sources()));
    const format = messageFormatter(archive.sources(), zone);
    let count = 0;
    for (const message of messages) {
      print(format(message));
      count++;
    }
    inform(`${formatCount(count, 'message')} changed between sources.`);
  });
}
