// The entry point of the thread that two-threads.ts starts.
import { parentPort, workerData } from 'node:worker_threads';
import { type ArchiveReader, type SnapshotModule, toWakitError } from '@wakit/contracts';
import { ExportJob } from '../job.js';
import { siteAt } from './site.js';
import { type Assignment, type Report, takeChats } from './two-threads.js';
import { writeChats } from './write-chats.js';

const { module, ticket, queue, root, filter, timeZone } = workerData as Assignment;
const report = (news: Report): void => parentPort?.postMessage(news);

async function writeShare(archive: ArchiveReader): Promise<void> {
  const stop = new AbortController();
  parentPort?.once('message', () => stop.abort());
  let reported = 0;
  const onProgress = (done: number): void => {
    report({ kind: 'progress', messages: done - reported });
    reported = done;
  };
  const site = siteAt(
    root,
    new ExportJob(archive, { format: 'html', filter, timeZone, onProgress }),
  );
  const written = await writeChats(site, takeChats(site.job, queue), stop.signal);
  report({ kind: 'done', written, links: site.links.notes });
}

// Without the snapshot this thread takes no chat, and the first one writes them all.
const archive = ((await import(module)) as SnapshotModule).openSnapshot(ticket);
try {
  if (archive) await writeShare(archive);
} catch (thrown) {
  const { code, message, kind, remedy } = toWakitError(thrown);
  report({ kind: 'failed', error: { code, message, kind, remedy } });
} finally {
  archive?.close();
  parentPort?.close();
}
