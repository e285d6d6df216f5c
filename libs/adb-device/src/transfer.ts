import { createHash } from 'node:crypto';
import { setMaxListeners } from 'node:events';
import * as fs from 'node:fs';
import { dirname } from 'node:path';
import { formatCount, WakitError } from '@wakit/contracts';
import { UnreadableError } from './errors.js';
import type { FileSource, RemoteEntry, Unreadable } from './sources/file-source.js';
import { localStorage } from './sources/local-storage.js';

/** No remote name can end like this, since its own percent signs are encoded. */
const PARTIAL_SUFFIX = '%partial';

export interface PullOptions {
  /** How many files travel at once. Default: 4. */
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

/** Writes synchronously: no queue builds up, and a trip to the thread pool costs more than it. */
async function download(
  { source, entry, destination }: Transfer,
  onData: (data: Uint8Array) => void,
  signal: AbortSignal,
): Promise<void> {
  const partial = destination + PARTIAL_SUFFIX;
  const file = fs.openSync(partial, 'w', 0o600);
  try {
    let size = 0;
    const write = (data: Uint8Array): void => {
      for (let at = 0; at < data.length;) at += fs.writeSync(file, data, at);
      size += data.length;
      onData(data);
    };
    await source.read(entry.path, write, signal).finally(() => fs.closeSync(file));
    if (!sizeAgrees(entry, size)) {
      const reason = `it was listed with ${entry.size} bytes but had ${size}`;
      throw new UnreadableError(entry.path, reason, 'REMOTE_CHANGED');
    }
    fs.utimesSync(partial, entry.modifiedAt, entry.modifiedAt);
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

  async function copy(transfer: Transfer): Promise<PulledFile> {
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
    await (kept ? localStorage.read(path, onData, stop) : download(transfer, onData, stop));
    const sha256 = hash.digest('hex');
    return { remotePath: entry.path, path, size, sha256, modifiedAt: entry.modifiedAt, kept };
  }

  const queue = transfers.values();
  async function work(): Promise<void> {
    for (const transfer of queue) {
      if (stop.aborted) return;
      try {
        result.files.push(await copy(transfer));
      } catch (error) {
        if (!(error instanceof UnreadableError)) return failure.abort(error);
        result.unreadable.push({ path: error.path, reason: error.reason });
      }
    }
  }
  await Promise.all(Array.from({ length: Math.max(concurrency, 1) }, work));
  result.files.sort((a, b) => (a.path < b.path ? -1 : 1));
  stop.throwIfAborted();
}
