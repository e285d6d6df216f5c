import { resolve } from 'node:path';
import { errorCode, toWakitError, type WakitError } from '@wakit/contracts';
import { UnreadableError } from '../errors.js';
import { localName } from '../sources/walk.js';
import {
  type PulledFile,
  type PullOptions,
  type PullResult,
  type Transfer,
  transferFiles,
} from '../transfer.js';
import type { WhatsAppFile } from './layout.js';

export interface AcquiredFile extends PulledFile {
  /** By the phone's own `sha256sum`, where it has one. It may differ from `sha256`. */
  phoneSha256?: string;
}

export interface Acquisition extends PullResult {
  files: AcquiredFile[];
  /** What cut it short. `files` still lists those that arrived. */
  failure?: WakitError;
}

/** The folder of one phone's files, under `parent`. No serial can lead outside it. */
export function deviceFolder(parent: string, serial: string): string {
  return resolve(parent, localName(serial));
}

const differsFromPhone = (file: AcquiredFile): boolean =>
  file.phoneSha256 !== undefined && file.phoneSha256 !== file.sha256;

async function addPhoneHashes(
  transfers: readonly Transfer[],
  files: AcquiredFile[],
  signal: AbortSignal | undefined,
): Promise<void> {
  const byPath = new Map(files.map((file) => [file.remotePath, file]));
  for (const source of new Set(transfers.map((transfer) => transfer.source))) {
    const arrived = transfers.flatMap((transfer) => {
      const file = transfer.source === source && byPath.get(transfer.entry.path);
      return file ? { ...transfer.entry, size: file.size } : [];
    });
    for (const [path, hash] of await source.checksums(arrived, signal)) {
      const file = byPath.get(path);
      if (file) file.phoneSha256 = hash;
    }
  }
}

/** A live database grows while it is read, and a bad cable garbles. Both deserve a second try. */
async function fetchAgain(
  transfers: readonly Transfer[],
  result: Acquisition,
  options: PullOptions,
): Promise<void> {
  const suspects = result.files.filter(
    (file) => differsFromPhone(file) && (!file.kept || options.overwrite),
  );
  const paths = new Set([
    ...suspects.map((file) => file.remotePath),
    ...result.unreadable.map(({ path }) => path),
  ]);
  const again: Transfer[] = [];
  for (const transfer of transfers.filter(({ entry }) => paths.has(entry.path))) {
    const entry = await transfer.source.stat(transfer.entry.path).catch((error: unknown) => {
      if (!(error instanceof UnreadableError)) throw error;
    });
    if (entry) again.push({ ...transfer, entry, afresh: true });
  }

  const second: Acquisition = { files: [], unreadable: [] };
  try {
    await transferFiles(again, second, { signal: options.signal });
    await addPhoneHashes(again, second.files, options.signal);
  } finally {
    const renewed = new Set(second.files.map((file) => file.remotePath));
    result.files = result.files
      .filter((file) => !renewed.has(file.remotePath))
      .concat(second.files);
    result.unreadable = result.unreadable.filter(({ path }) => !renewed.has(path));
  }
}

/**
 * Copies an inventory's files into `folder`, and compares each with the phone's own hash.
 * Run again, it fetches only what is unfinished. It throws `OUTPUT_EXISTS` before copying anything
 * if that would replace a file; a later error is returned as `failure`, beside what did arrive.
 */
export async function acquireFiles(
  files: readonly WhatsAppFile[],
  folder: string,
  options: PullOptions = {},
): Promise<Acquisition> {
  // Media can take hours, so the messages come first.
  const transfers = files
    .toSorted((a, b) => Number(a.kind === 'media') - Number(b.kind === 'media'))
    .map((entry) => ({
      source: entry.source,
      entry,
      destination: resolve(folder, entry.localPath),
    }));
  const result: Acquisition = { files: [], unreadable: [] };
  try {
    await transferFiles(transfers, result, options);
    await addPhoneHashes(transfers, result.files, options.signal);
    await fetchAgain(transfers, result, options);
  } catch (error) {
    if (errorCode(error) === 'OUTPUT_EXISTS') throw error;
    result.failure = toWakitError(error);
  }
  return result;
}
