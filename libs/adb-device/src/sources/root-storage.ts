import { posix } from 'node:path';
import { shellCommand } from '@wakit/contracts';
import { DeviceError, UnreadableError } from '../errors.js';
import type { Transport } from '../wire/connection.js';
import { longestCommand, runShell, streamShell } from '../wire/shell.js';
import {
  childPath,
  dateOfSeconds,
  type FileSource,
  type RemoteEntry,
  typeOfMode,
} from './file-source.js';
import { absentOrThrow, complaintOf, phoneChecksums, type RunShell } from './shell-tools.js';

type Elevate = (args: readonly string[]) => readonly string[];

const WAYS_TO_ROOT: readonly Elevate[] = [
  // The daemon already runs as root.
  (args) => args,
  // Magisk, KernelSU and SuperSU.
  (args) => ['su', '-c', shellCommand(args)],
  // The `su` of Android's debug builds.
  (args) => ['su', '0', ...args],
];

async function findWayToRoot(transport: Transport): Promise<Elevate> {
  for (const elevate of WAYS_TO_ROOT) {
    const { stdout } = await runShell(transport, elevate(['id']));
    if (/^uid=0\b/m.test(stdout)) return elevate;
  }
  throw new DeviceError('DEVICE_NOT_ROOTED', 'The phone is not rooted, or did not grant root.');
}

/** What root may read. Files are streamed, so no copy of a key ever lands on the phone. */
export async function rootStorage(transport: Transport): Promise<FileSource> {
  const elevate = await findWayToRoot(transport);
  const run: RunShell = (args, options) => runShell(transport, elevate(args), options);

  async function stat(path: string): Promise<RemoteEntry | null> {
    const result = await run(['stat', '-c', '%f %s %Y', path]);
    const [, mode, size, mtime] = /^([0-9a-f]+) (\d+) (\d+)\s*$/m.exec(result.stdout) ?? [];
    if (mode === undefined) return absentOrThrow(path, result);
    return {
      name: posix.basename(path),
      path,
      type: typeOfMode(parseInt(mode, 16)),
      size: Number(size),
      modifiedAt: dateOfSeconds(Number(mtime)),
    };
  }

  return {
    stat,
    async list(path) {
      const result = await run(['ls', '-A', childPath(path, '')]);
      if (result.exitCode !== 0) throw complaintOf(path, result);
      const entries: RemoteEntry[] = [];
      for (const name of result.stdout.split('\n').filter(Boolean)) {
        const entry = await stat(childPath(path, name));
        if (entry) entries.push(entry);
      }
      return entries;
    },
    async read(path, onStdout, signal) {
      const code = await streamShell(transport, elevate(['cat', path]), { onStdout }, { signal });
      if (code !== 0) throw new UnreadableError(path, `cat ended with code ${code}`);
    },
    checksums: (files, signal) => phoneChecksums(run, longestCommand(transport), files, signal),
  };
}
