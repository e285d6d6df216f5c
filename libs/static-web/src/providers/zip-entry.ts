import { isUtf8 } from 'node:buffer';
import { pipeline } from 'node:stream';
import { crc32, createInflateRaw } from 'node:zlib';
import { errorCode } from '@wakit/contracts';
import yauzl, { type Entry as ZipEntry } from 'yauzl';
import { StaticWebError } from '../errors.js';
import type { StreamedContent } from './provider.js';
import type { ZipCopy } from './zip-copy.js';

type Chunks = AsyncIterable<Uint8Array>;

const STORED = 0;
const DEFLATED = 8;
const UNIX_TYPE_MASK = 0o170000;
const UNIX_LINK = 0o120000;

/** Many tools write UTF-8 names without saying so, and some on Windows write backslashes. */
export function nameOf({ fileNameRaw, generalPurposeBitFlag, extraFields }: ZipEntry): string {
  if (isUtf8(fileNameRaw)) return fileNameRaw.toString().replaceAll('\\', '/');
  return yauzl.getFileNameLowLevel(generalPurposeBitFlag, fileNameRaw, extraFields, false);
}

export function isReadable(entry: ZipEntry): boolean {
  return !entry.isEncrypted() && [STORED, DEFLATED].includes(entry.compressionMethod);
}

export function isLink(entry: ZipEntry): boolean {
  return ((entry.externalFileAttributes >>> 16) & UNIX_TYPE_MASK) === UNIX_LINK;
}

function damaged(entry: ZipEntry): StaticWebError {
  return new StaticWebError('ZIP_INVALID', `The zip entry ${nameOf(entry)} is damaged.`, {
    kind: 'damaged',
    remedy: 'Build the archive again.',
  });
}

/** Holds back the last chunk, so that a damaged file never arrives complete. */
async function* checked(chunks: Chunks, entry: ZipEntry): Chunks {
  let checksum = 0;
  let size = 0;
  let held: Uint8Array | undefined;
  for await (const chunk of chunks) {
    size += chunk.length;
    if (size > entry.uncompressedSize) throw damaged(entry);
    if (held) yield held;
    checksum = crc32(chunk, checksum);
    held = chunk;
  }
  if (size !== entry.uncompressedSize || checksum !== entry.crc32) throw damaged(entry);
  if (held) yield held;
}

async function* inflated(chunks: Chunks, entry: ZipEntry): Chunks {
  try {
    // A failure reaches the reader through the stream itself.
    yield* pipeline(chunks, createInflateRaw(), () => undefined);
  } catch (error) {
    throw errorCode(error)?.startsWith('Z_') ? damaged(entry) : error;
  }
}

async function* slice(chunks: Chunks, start: number, end: number): Chunks {
  let position = 0;
  for await (const chunk of chunks) {
    const part = chunk.subarray(Math.max(start - position, 0), end - position);
    if (part.length > 0) yield part;
    position += chunk.length;
    if (position >= end) return;
  }
}

/** Gives the function that reads a range of an entry's content. */
export async function entryReader(zip: ZipCopy, entry: ZipEntry): Promise<StreamedContent['read']> {
  const offset = await new Promise<number>((resolve, reject) => {
    zip.headers.readLocalFileHeader(entry, { minimal: true }, (error, header) =>
      error ? reject(damaged(entry)) : resolve(header.fileDataStart),
    );
  });
  const isStored = entry.compressionMethod === STORED;
  function whole(): Chunks {
    const raw = zip.read(offset, offset + entry.compressedSize);
    return checked(isStored ? raw : inflated(raw, entry), entry);
  }
  return (start, end) => {
    if (end - start === entry.uncompressedSize) return whole();
    return isStored ? zip.read(offset + start, offset + end) : slice(whole(), start, end);
  };
}
