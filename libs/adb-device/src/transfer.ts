import { createHash } from 'node:crypto';
import { setMaxListeners } from 'node:events';
import * as fs from 'node:fs';
import { dirname } from 'node:path';
import { formatCount, WakitError } from '@wakit/contracts';
import { UnreadableError } from './errors.js';
import { FileWriter } from './file-writer.js';
import type { FileSource, RemoteEntry, Unreadable } from './sources/file-source.js';
import { localStorage } from './sources/local-storage.js';

/** No remote name can end like this, since its own percent signs are encoded. */
const PARTIAL_SUFFIX = '%partial';

const BATCH_FILES = 64;
const BATCH_BYTES = 2 * 1024 * 1024;

export interface PullOptions {
  /** How many files, or batches of small ones, travel at once. Default: 4. */
  concurrency?: number;
  /** Replace local files that differ from the phone's, instead of refusing. */
  overwrite?: boolean;
  onProgress?: (doneBytes: number, totalBytes: number) => void;
  signal?: AbortSignal;
}

export interface PulledFile {
  remotePath: string;
  path: string;
  size: number;
  sha256: string;
  modifiedAt: Date;
  /** It was already here with the same size and time, so was hashed but not fetched. */
  kept: boolean;
}

export interface PullResult {
  files: PulledFile[];
  unreadable: Unreadable[];
}

export interface Transfer {
  source: FileSource;
  entry: RemoteEntry;
  destination: string;
  /** Fetch it even if it seems to be here. */
  afresh?: boolean;
}

function sizeAgrees(entry: RemoteEntry, size: number): boolean {
  return (entry.sizeWraps ? size % 2 ** 32 : size) === entry.size;
}

function localState({ entry, destination }: Transfer): 'absent' | 'finished' | 'different' {
  const local = fs.lstatSync(destination, { throwIfNoEntry: false });
  if (!local) return 'absent';
  // FAT keeps times to two seconds.
  const sameTime = Math.abs(local.mtimeMs - entry.modifiedAt.getTime()) < 2000;
  return local.isFile() && sameTime && sizeAgrees(entry, local.size) ? 'finished' : 'different';
}

function refuseToReplace(different: Transfer[]): never {
  const others = different.length > 1 ? ` (and ${formatCount(different.length - 1, 'other')})` : '';
  const message = `${different[0]?.destination}${others} is already here and differs from its source.`;
  throw new WakitError('OUTPUT_EXISTS', message, {
    kind: 'usage',
    remedy: 'Choose a new folder with -o to keep both, or add --force to replace it.',
  });
}

/** Groups neighbours that are small. For those, the round trips would take most of the time. */
function* batches(transfers: readonly Transfer[]): Generator<Transfer[]> {
  let batch: Transfer[] = [];
  let bytes = 0;
  for (const transfer of transfers) {
    bytes += transfer.entry.size;
    const fits =
      batch.length < BATCH_FILES && bytes <= BATCH_BYTES && transfer.source === batch[0]?.source;
    if (batch.length > 0 && !fits) {
      yield batch;
      [batch, bytes] = [[], transfer.entry.size];
    }
    batch.push(transfer);
  }
  if (batch.length > 0) yield batch;
}

async function download(
  { source, entry, destination }: Transfer,
  content: Uint8Array | undefined,
  onData: (data: Uint8Array) => void,
  signal: AbortSignal,
): Promise<void> {
  const partial = destination + PARTIAL_SUFFIX;
  const file = new FileWriter(partial);
  const write = (data: Uint8Array): void => {
    file.write(data);
    onData(data);
  };
  try {
    try {
      if (content) write(content);
      else await source.read(entry.path, write, signal);
    } finally {
      await file.close(entry.modifiedAt);
    }
    if (!sizeAgrees(entry, file.size)) {
      const reason = `it was listed with ${entry.size} bytes but had ${file.size}`;
      throw new UnreadableError(entry.path, reason, 'REMOTE_CHANGED');
    }
    fs.renameSync(partial, destination);
  } catch (error) {
    fs.rmSync(partial, { force: true });
    throw error;
  }
}

/**
 * Copies files a few at a time, adding to `result` as each ends, so that the caller knows what
 * arrived even if this throws. A file gets its name only once it is whole.
 */
export async function transferFiles(
  transfers: readonly Transfer[],
  result: PullResult,
  { concurrency = 4, overwrite, onProgress, signal }: PullOptions,
): Promise<void> {
  const states = new Map(
    transfers.map((each) => [each, each.afresh ? 'absent' : localState(each)]),
  );
  const different = transfers.filter((each) => states.get(each) === 'different');
  if (different.length > 0 && !overwrite) refuseToReplace(different);
  for (const folder of new Set(transfers.map((each) => dirname(each.destination)))) {
    fs.mkdirSync(folder, { recursive: true });
  }

  const failure = new AbortController();
  const stop = AbortSignal.any(signal ? [signal, failure.signal] : [failure.signal]);
  setMaxListeners(0, stop);
  const total = transfers.reduce((sum, each) => sum + each.entry.size, 0);
  let done = 0;

  async function copy(transfer: Transfer, content?: Uint8Array): Promise<PulledFile> {
    const { entry, destination: path } = transfer;
    const kept = states.get(transfer) === 'finished';
    const hash = createHash('sha256');
    let size = 0;
    const onData = (data: Uint8Array): void => {
      hash.update(data);
      size += data.length;
      done += data.length;
      onProgress?.(done, Math.max(done, total));
    };
    await (kept
      ? localStorage.read(path, onData, stop)
      : download(transfer, content, onData, stop));
    const sha256 = hash.digest('hex');
    return { remotePath: entry.path, path, size, sha256, modifiedAt: entry.modifiedAt, kept };
  }

  async function copyBatch(batch: Transfer[], room: Uint8Array): Promise<void> {
    const wanted = batch
      .filter((each) => states.get(each) !== 'finished')
      .map((each) => each.entry);
    const contents =
      wanted.length > 1 ? await batch[0]?.source.readMany?.(wanted, room, stop) : undefined;
    for (const transfer of batch) {
      const content = contents?.get(transfer.entry.path);
      if (!content) stop.throwIfAborted();
      try {
        result.files.push(await copy(transfer, content));
      } catch (error) {
        if (!(error instanceof UnreadableError)) throw error;
        result.unreadable.push({ path: error.path, reason: error.reason });
      }
    }
  }

  const queue = batches(transfers);
  async function work(): Promise<void> {
    // Used again for each batch, since touching fresh memory costs more than the copying.
    const room = Buffer.allocUnsafe(BATCH_BYTES);
    try {
      for (const batch of queue) await copyBatch(batch, room);
    } catch (error) {
      failure.abort(error);
    }
  }
  await Promise.all(Array.from({ length: Math.max(concurrency, 1) }, work));
  result.files.sort((a, b) => (a.path < b.path ? -1 : 1));
  stop.throwIfAborted();
}
