import { availableParallelism } from 'node:os';
import { Worker } from 'node:worker_threads';
import {
  type ArchivedMessage,
  type ArchiveSnapshot,
  type MessageFilter,
  WakitError,
} from '@wakit/contracts';
import type { ExportJob } from '../job.js';
import type { LinkNotes } from './quote-links.js';
import type { Site } from './site.js';
import { writeChats, type WrittenChats } from './write-chats.js';

/** With fewer messages, a second thread takes longer to start than it saves. */
const WORTH_A_THREAD = 20_000;
/** Node cannot start a thread from TypeScript, so the tests use the built file too. */
const SECOND_THREAD = new URL('../../dist/html/second-thread.js', import.meta.url);

/** Chats to write, largest first, and the shared count of those that a thread has taken. */
interface ChatQueue {
  chatIds: number[];
  taken: Int32Array;
}

export interface Assignment extends Pick<ArchiveSnapshot, 'module' | 'ticket'> {
  queue: ChatQueue;
  root: string;
  filter: MessageFilter;
  timeZone: string;
}

export type Report =
  | { kind: 'progress'; messages: number }
  | { kind: 'done'; written: WrittenChats; links: LinkNotes }
  | { kind: 'failed'; error: Pick<WakitError, 'code' | 'message' | 'kind' | 'remedy'> };

/** A sender is looked up anew for each chat, which would cost more than the thread saves. */
export function isWorthTwoThreads({ total, chats, filter }: ExportJob): boolean {
  const isLarge = total >= WORTH_A_THREAD && chats.size > 1;
  return isLarge && filter.sender === undefined && availableParallelism() > 1;
}

export function* takeChats(
  { archive, filter }: ExportJob,
  { chatIds, taken }: ChatQueue,
): Iterable<Iterable<ArchivedMessage>> {
  for (;;) {
    const chat = chatIds[Atomics.add(taken, 0, 1)];
    if (chat === undefined) return;
    yield archive.messages({ ...filter, chat });
  }
}

/** Writes all chats, this thread and a second one each taking the next when it is free. */
export async function writeChatsInTwoThreads(
  site: Site,
  { module, ticket }: ArchiveSnapshot,
  signal: AbortSignal | undefined,
): Promise<WrittenChats[]> {
  const { job } = site;
  const chats = [...job.chats.values()].sort((one, other) => other.messages - one.messages);
  const queue = {
    chatIds: chats.map(({ id }) => id),
    taken: new Int32Array(new SharedArrayBuffer(4)),
  };
  const place = { root: site.folder.root, filter: job.filter, timeZone: job.clock.zone.name };
  const workerData: Assignment = { module, ticket, queue, ...place };
  const thread = new Worker(SECOND_THREAD, { workerData, execArgv: [] });

  const shares: WrittenChats[] = [];
  const failure = new AbortController();
  const stopped = signal ? AbortSignal.any([signal, failure.signal]) : failure.signal;
  // Asked rather than terminated, which is not safe in the middle of a call into SQLite.
  stopped.addEventListener('abort', () => thread.postMessage('stop'));
  thread.on('error', (error) => failure.abort(error));
  thread.on('message', (report: Report) => {
    try {
      if (report.kind === 'progress') return job.advance(report.messages);
      if (report.kind === 'failed') {
        throw new WakitError(report.error.code, report.error.message, report.error);
      }
      shares.push(report.written);
      site.links.absorb(report.links);
    } catch (error) {
      failure.abort(error);
    }
  });
  const ended = new Promise((resolve) => thread.once('exit', resolve));

  await writeChats(site, takeChats(job, queue), stopped).then(
    (written) => shares.push(written),
    (error: unknown) => failure.abort(error),
  );
  await ended;
  stopped.throwIfAborted();
  return shares;
}
