import type { ArchiveSnapshot } from '@wakit/contracts';
import type { ExportJob } from '../job.js';
import type { ExportResult } from '../options.js';
import { writeSections } from './lists.js';
import { siteAt } from './site.js';
import { STYLE } from './style.js';
import { isWorthTwoThreads, writeChatsInTwoThreads } from './two-threads.js';
import { writeChats } from './write-chats.js';

export async function writeSite(
  job: ExportJob,
  root: string,
  { snapshot, signal }: { snapshot?: ArchiveSnapshot | null; signal?: AbortSignal },
): Promise<Pick<ExportResult, 'mediaCopied' | 'mediaMissing'>> {
  signal?.throwIfAborted();
  const site = siteAt(root, job);
  const shares =
    snapshot && isWorthTwoThreads(job)
      ? await writeChatsInTwoThreads(site, snapshot, signal)
      : [await writeChats(site, [job.archive.messages(job.filter)], signal)];
  job.finish();

  const ranks = new Map([...job.chats.keys()].map((id, rank) => [id, rank]));
  const entries = shares
    .flatMap((share) => share.entries)
    .sort((one, other) => (ranks.get(one.chat.id) ?? -1) - (ranks.get(other.chat.id) ?? -1));
  site.links.settle(site.folder);
  site.folder.write('style.css', STYLE);
  writeSections(site, entries);
  signal?.throwIfAborted();
  return {
    mediaCopied: shares.reduce((sum, share) => sum + share.mediaCopied, 0),
    mediaMissing: shares.reduce((sum, share) => sum + share.mediaMissing, 0),
  };
}
