import { createReadStream, type Stats } from 'node:fs';
import { lstat, readdir, stat } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { errorCode } from '@wakit/contracts';
import { UnreadableError } from '../errors.js';
import { type FileSource, type RemoteEntry, typeOfMode } from './file-source.js';

function toEntry(path: string, { mode, size, mtime }: Stats): RemoteEntry {
  return { name: basename(path), path, type: typeOfMode(mode), size, modifiedAt: mtime };
}

function unreadable(path: string, error: unknown): UnreadableError {
  const code = errorCode(error) ?? 'unknown error';
  return new UnreadableError(path, /^(EACCES|EPERM)$/.test(code) ? 'Permission denied' : code);
}

/** This machine's own files: a copied folder, or the phone itself under Termux. */
export const localStorage: FileSource = {
  async stat(path) {
    try {
      return toEntry(path, await stat(path));
    } catch (error) {
      if (errorCode(error) === 'ENOENT' || errorCode(error) === 'ENOTDIR') return null;
      throw unreadable(path, error);
    }
  },

  async list(folder) {
    try {
      const paths = (await readdir(folder)).map((name) => join(folder, name));
      const examine = (path: string): Promise<RemoteEntry> =>
        lstat(path).then(
          (stats) => toEntry(path, stats),
          () => ({ name: basename(path), path, type: 'other', size: 0, modifiedAt: new Date(0) }),
        );
      return await Promise.all(paths.map(examine));
    } catch (error) {
      throw unreadable(folder, error);
    }
  },

  async read(path, onData, signal) {
    const stream = createReadStream(path, { highWaterMark: 1024 * 1024 });
    try {
      for await (const chunk of stream) {
        signal?.throwIfAborted();
        onData(chunk as Buffer);
      }
    } catch (error) {
      // A failure of the receiver, such as a full disk, is not this file's.
      throw error === stream.errored ? unreadable(path, error) : error;
    }
  },

  checksums: async () => new Map(),
};
