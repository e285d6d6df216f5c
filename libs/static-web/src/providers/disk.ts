import { constants, stat, type Stats } from 'node:fs';
import { type FileHandle, open, realpath } from 'node:fs/promises';
import { sep } from 'node:path';
import { errorCode } from '@wakit/contracts';
import { StaticWebError } from '../errors.js';
import { fileOfBytes, type StaticFile, type StreamedContent } from './provider.js';
import { SMALL_FILE_BYTES } from './small-files.js';

const CHUNK_BYTES = 128 * 1024;
const MISSING = new Set(['ENOENT', 'ENOTDIR', 'ENAMETOOLONG', 'ELOOP', 'EISDIR', 'ENXIO']);
/** A named pipe must not block the open, nor a link put there since the check be followed. */
const OPEN_FLAGS = constants.O_RDONLY | constants.O_NONBLOCK | constants.O_NOFOLLOW;

function ignoreMissing(error: unknown): undefined {
  if (MISSING.has(errorCode(error) ?? '')) return undefined;
  throw error;
}

/** By callback, which costs less than `fs/promises` on a path taken by every request. */
export function statIfPresent(path: string): Promise<Stats | undefined> {
  return new Promise((resolve, reject) => {
    stat(path, (error, stats) => {
      if (error && !MISSING.has(error.code ?? '')) reject(error);
      else resolve(stats);
    });
  });
}

/** Differs whenever a file is replaced or written, even by a tool that sets its date back. */
export function versionOf({ ino, size, mtimeMs, ctimeMs }: Stats): string {
  return `${ino}-${size}-${mtimeMs}-${ctimeMs}`;
}

export function realPathIfPresent(path: string): Promise<string | undefined> {
  return realpath(path).catch(ignoreMissing);
}

export function isWithin(root: string, path: string): boolean {
  return path === root || path.startsWith(root.endsWith(sep) ? root : root + sep);
}

async function* readRange(handle: FileHandle, start: number, end: number): AsyncIterable<Buffer> {
  for (let position = start; position < end;) {
    const chunk = Buffer.allocUnsafe(Math.min(CHUNK_BYTES, end - position));
    const { bytesRead } = await handle.read(chunk, 0, chunk.length, position);
    if (bytesRead === 0) {
      throw new StaticWebError('FILE_CHANGED', 'A file shrank while it was being sent.', {
        kind: 'unexpected',
        remedy: 'Replace served files by renaming new ones over them.',
      });
    }
    position += bytesRead;
    yield chunk.subarray(0, bytesRead);
  }
}

export function handleContent(handle: FileHandle): StreamedContent {
  return {
    read: (start, end) => readRange(handle, start, end),
    close: () => void handle.close().catch(() => undefined),
  };
}

function streamedFile(handle: FileHandle, { size, mtime, mtimeMs, ctimeMs }: Stats): StaticFile {
  const parts = [size, mtimeMs * 1000, ctimeMs * 1000].map((part) => Math.round(part).toString(36));
  return { size, modified: mtime, etag: `"${parts.join('-')}"`, content: handleContent(handle) };
}

/** Opens a regular file by its real path. Undefined for anything else. */
export async function openDiskFile(realPath: string): Promise<StaticFile | undefined> {
  const handle = await open(realPath, OPEN_FLAGS).catch(ignoreMissing);
  if (!handle) return undefined;
  let streamed: StaticFile | undefined;
  try {
    const stats = await handle.stat();
    if (!stats.isFile()) return undefined;
    if (stats.size <= SMALL_FILE_BYTES) return fileOfBytes(await handle.readFile(), stats.mtime);
    streamed = streamedFile(handle, stats);
    return streamed;
  } finally {
    if (!streamed) await handle.close();
  }
}
