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
  const [from, to] = [sourceId(sources, flags.from), sourceId(sources, flags.to)];
  for (const message of archive.changedMessages(filter)) {
    const changes = message.changes?.filter(
      ({ kind, from_source, to_source }) =>
        kind === (flags.kind ?? kind) &&
        from_source === (from ?? from_source) &&
        to_source === (to ?? to_source),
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
