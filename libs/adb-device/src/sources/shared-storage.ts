import { posix } from 'node:path';
import { DeviceError, UnreadableError } from '../errors.js';
import type { Transport } from '../wire/connection.js';
import { longestCommand, runShell } from '../wire/shell.js';
import type { SyncClient, SyncStat } from '../wire/sync.js';
import {
  childPath,
  dateOfSeconds,
  type FileSource,
  isLink,
  type RemoteEntry,
  typeOfMode,
} from './file-source.js';
import { absentOrThrow, complaintOf, phoneChecksums, type RunShell } from './shell-tools.js';

// Android's numbers, whatever this computer's are.
const ERRNO = { ENOENT: 2, EACCES: 13, ENOTDIR: 20 } as const;

function toEntry(path: string, name: string, stat: SyncStat): RemoteEntry {
  const { mode, size, sizeWraps, mtime } = stat;
  return { name, path, type: typeOfMode(mode), size, sizeWraps, modifiedAt: dateOfSeconds(mtime) };
}

async function readMany(
  sync: SyncClient,
  files: readonly RemoteEntry[],
  room: Uint8Array,
  signal?: AbortSignal,
): Promise<Map<string, Uint8Array>> {
  const contents = new Map<string, Uint8Array>();
  let start = 0;
  let end = 0;
  const sink = {
    onData(data: Buffer): void {
      if (end + data.length > room.length) throw new DeviceError('REMOTE_CHANGED', 'A file grew.');
      end += data.copy(room, end);
    },
    onEnd(path: string): void {
      contents.set(path, room.subarray(start, end));
      start = end;
    },
  };
  try {
    await sync.receive(
      files.map((file) => file.path),
      sink,
      signal,
    );
  } catch (error) {
    // Reading the rest one by one meets the same error, and pins it on the right file.
    if (!(error instanceof DeviceError)) throw error;
  }
  return contents;
}

/** What the phone's shell user may read, through the sync protocol. */
export function sharedStorage(transport: Transport, sync: SyncClient): FileSource {
  const run: RunShell = (args, options) => runShell(transport, args, options);
  return {
    async stat(path) {
      let stat = await sync.stat(path);
      // Version 1 does not follow a link such as /sdcard unless a slash ends it.
      if (isLink(stat.mode)) stat = await sync.stat(`${path}/`);
      if (stat.errno === ERRNO.ENOENT || stat.errno === ERRNO.ENOTDIR) return null;
      if (stat.errno === ERRNO.EACCES) throw new UnreadableError(path, 'Permission denied');
      if (stat.errno !== 0) throw new UnreadableError(path, `error ${stat.errno}`);
      if (stat.mode === 0) return absentOrThrow(path, await run(['ls', '-ld', path]));
      return toEntry(path, posix.basename(path), stat);
    },

    async list(path) {
      const entries = (await sync.list(path)).filter(([name]) => name !== '.' && name !== '..');
      if (entries.length === 0) {
        // The protocol lists a folder that it cannot open as empty; only the shell tells.
        const check = await run(['ls', '-l', childPath(path, '')]);
        if (check.exitCode !== 0) throw complaintOf(path, check);
      }
      return entries.map(([name, stat]) => toEntry(childPath(path, name), name, stat));
    },

    read: (path, onData, signal) => sync.receive([path], { onData }, signal),
    readMany: (files, room, signal) => readMany(sync, files, room, signal),
    checksums: (files, signal) => phoneChecksums(run, longestCommand(transport), files, signal),
  };
}
