import { existsSync } from 'node:fs';
import type { Archive } from '@wakit/archive';
import { inform, print, printJsonArray } from '@wakit/cli-kit';
import {
  attachmentOf,
  formatCount,
  mediaName,
  MESSAGE_TYPES,
  type MessageFilter,
} from '@wakit/contracts';
import { type FilterOptions, readFilter } from '../filters.js';
import { withArchive } from '../reading/with-archive.js';

export type MediaStatus = 'missing' | 'mismatched' | 'linked';

export interface MediaFlags extends FilterOptions {
  archive: string;
  status?: MediaStatus;
  json?: boolean;
}

interface MediaEntry {
  status: MediaStatus;
  /** The message's. */
  id: string;
  chat: string;
  chat_name: string;
  timestamp: number | null;
  type: string;
  name: string | null;
  /** Where the phone kept it. */
  path: string | null;
  size: number | null;
  sha256: string | null;
  /** Where it is, or was when it was linked. */
  file: string | null;
}

/** Type by type, which the archive can do without reading its text messages. */
function* listAttachments(archive: Archive, filter: MessageFilter): Generator<MediaEntry> {
  const types = filter.type ? [filter.type] : MESSAGE_TYPES.filter((type) => type !== 'text');
  for (const type of types) {
    for (const message of archive.messages({ ...filter, type })) {
      const media = attachmentOf(message);
      if (!media) continue;
      const { id, chat, chat_name, timestamp } = message;
      const { path = null, size = null, sha256 = null, file = null } = media;
      const status =
        !file || !existsSync(file) ? 'missing' : media.mismatch ? 'mismatched' : 'linked';
      yield {
        status,
        id,
        chat,
        chat_name,
        timestamp,
        type,
        name: mediaName(media),
        path,
        size,
        sha256,
        file,
      };
    }
  }
}

/** Lists the attachments whose file is missing or is not the one that was sent. */
export function reportMedia(flags: MediaFlags): Promise<void> {
  const { filter, zone } = readFilter(flags);
  return withArchive(flags.archive, async (archive) => {
    const counts = { linked: 0, missing: 0, mismatched: 0 };
    function* wanted(): Generator<MediaEntry> {
      for (const entry of listAttachments(archive, filter)) {
        counts[entry.status]++;
        if (flags.status ? entry.status === flags.status : entry.status !== 'linked') yield entry;
      }
    }
    if (flags.json) {
      return printJsonArray(wanted(), (entry) => ({
        ...entry,
        timestamp: entry.timestamp === null ? null : new Date(entry.timestamp).toISOString(),
      }));
    }
    for (const { status, timestamp, chat_name, type, file, path, name } of wanted()) {
      const when = timestamp === null ? 'no date' : zone.format(timestamp);
      const what = file ?? path ?? name ?? `(${type === 'unknown' ? 'file' : type} without a name)`;
      print(`${status.padEnd(10)}  ${when}  ${chat_name} · ${what}`.replace(/[\n\t]/g, ' '));
    }
    const { linked, missing, mismatched } = counts;
    const all = formatCount(linked + missing + mismatched, 'attachment');
    inform(`${all}: ${linked} linked, ${missing} missing, ${mismatched} not matching their hash.`);
  });
}
