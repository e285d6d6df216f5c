import { constants } from 'node:fs';
import { copyFile, type FileHandle, mkdtemp, open, readFile, rm, stat } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import yauzl, { type Options, type ZipFile } from 'yauzl';
import { handleContent } from './disk.js';
import type { StreamedContent } from './provider.js';

const IN_MEMORY_BYTES = 32 * 1024 * 1024;
const OPTIONS: Options = { autoClose: false, lazyEntries: true, decodeStrings: false };

/**
 * An archive's headers through yauzl, and its raw bytes without:
 * yauzl's own streams throw if a client leaves while one of their reads is queued.
 */
export interface ZipCopy extends StreamedContent {
  headers: ZipFile;
}

async function inMemory(bytes: Buffer): Promise<ZipCopy> {
  return {
    headers: await promisify<Buffer, Options, ZipFile>(yauzl.fromBuffer)(bytes, OPTIONS),
    async *read(start, end) {
      yield bytes.subarray(start, end);
    },
    close: () => undefined,
  };
}

async function onDisk(path: string): Promise<ZipCopy> {
  const folder = await mkdtemp(join(tmpdir(), 'wakit-zip-'));
  let handle: FileHandle | undefined;
  try {
    await copyFile(path, join(folder, 'copy'), constants.COPYFILE_FICLONE);
    handle = await open(join(folder, 'copy'));
    const headers = await promisify<number, Options, ZipFile>(yauzl.fromFd)(handle.fd, OPTIONS);
    return { headers, ...handleContent(handle) };
  } catch (error) {
    await handle?.close();
    throw error;
  } finally {
    // The open handle keeps the content, and a crash leaves nothing behind.
    await rm(folder, { recursive: true, force: true });
  }
}

/** Opens a private copy, since a build may overwrite the original while it is being served. */
export async function openZipCopy(source: string | Uint8Array): Promise<ZipCopy> {
  if (typeof source !== 'string') return inMemory(Buffer.from(source));
  const { size } = await stat(source);
  return size > IN_MEMORY_BYTES ? onDisk(source) : inMemory(await readFile(source));
}
