import { UnreadableError } from '../errors.js';
import type { ShellOptions, ShellResult } from '../wire/shell.js';
import type { RemoteEntry } from './file-source.js';

export type RunShell = (args: readonly string[], options?: ShellOptions) => Promise<ShellResult>;

const ABSENT = /(No such file or directory|Not a directory)$/;
const COMMAND_NOT_FOUND = 127;
const FILES_PER_BATCH = 500;
/** A slow phone hashes this many bytes a millisecond. */
const SLOWEST_HASHING = 2_000;

/** The end of a tool's complaint, as in `ls: /data: Permission denied`. */
export function complaintOf(path: string, { stdout, stderr }: ShellResult): UnreadableError {
  const reason = (stderr || stdout).trim().split(': ').at(-1);
  return new UnreadableError(path, reason || 'the phone gave no reason');
}

/** For a tool that failed on a path: null if the path is absent, else it throws why. */
export function absentOrThrow(path: string, result: ShellResult): null {
  const complaint = complaintOf(path, result);
  if (ABSENT.test(complaint.reason)) return null;
  throw complaint;
}

function* batches(files: readonly RemoteEntry[], room: number): Generator<RemoteEntry[]> {
  let batch: RemoteEntry[] = [];
  let used = 0;
  for (const file of files) {
    // Quoted twice, as under `su`, one apostrophe takes 13 bytes.
    const cost = Buffer.byteLength(file.path) + 13 * file.path.split("'").length;
    if (cost > room) continue;
    if (used + cost > room || batch.length === FILES_PER_BATCH) {
      yield batch;
      [batch, used] = [[], 0];
    }
    batch.push(file);
    used += cost;
  }
  if (batch.length > 0) yield batch;
}

/** Asks the phone's own `sha256sum`, in as few commands as fit. */
export async function phoneChecksums(
  run: RunShell,
  longestCommand: number,
  files: readonly RemoteEntry[],
  signal?: AbortSignal,
): Promise<Map<string, string>> {
  const hashes = new Map<string, string>();
  for (const batch of batches(files, longestCommand - 100)) {
    const bytes = batch.reduce((sum, file) => sum + file.size, 0);
    const timeout = Math.min(60_000 + Math.ceil(bytes / SLOWEST_HASHING), 2 ** 31 - 1);
    const paths = batch.map((file) => file.path);
    const { exitCode, stdout } = await run(['sha256sum', ...paths], { timeout, signal });
    if (exitCode === COMMAND_NOT_FOUND) break;
    // Not split into lines, since a name may hold a line feed.
    let cursor = 0;
    for (const path of paths) {
      const end = stdout.indexOf(`  ${path}\n`, cursor);
      const hash = stdout.substring(end - 64, end);
      if (!/^[0-9a-f]{64}$/.test(hash)) continue;
      hashes.set(path, hash);
      cursor = end + path.length;
    }
  }
  return hashes;
}
