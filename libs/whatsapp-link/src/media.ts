import { createHash } from 'node:crypto';
import { formatBytes, type MediaRef } from '@wakit/contracts';
import type { MediaSource } from './account.js';
import { asLinkError, LinkError } from './errors.js';

export type Chunks = AsyncIterable<Uint8Array>;

export const DEFAULT_MAX_MEDIA_BYTES = 100 * 1024 * 1024;

export function checkSize(size: number, limit: number): void {
  if (size > limit) {
    throw new LinkError('MEDIA_TOO_LARGE', `The file is over the limit of ${formatBytes(limit)}.`);
  }
}

export async function* capped(chunks: Chunks | Iterable<Uint8Array>, limit: number): Chunks {
  let size = 0;
  for await (const chunk of chunks) {
    checkSize((size += chunk.length), limit);
    yield chunk;
  }
}

/** Fails at the end unless the bytes have this hash. */
export async function* withHash(chunks: Chunks, sha256: string | undefined): Chunks {
  const hash = createHash('sha256');
  for await (const chunk of chunks) {
    hash.update(chunk);
    yield chunk;
  }
  if (sha256 !== undefined && hash.digest('hex') !== sha256) {
    throw new LinkError(
      'MEDIA_CORRUPT',
      'The file does not have the hash that its message states.',
    );
  }
}

/** Reports a broken connection as a failure worth retrying. */
export async function* fromNetwork(body: Chunks): Chunks {
  try {
    yield* body;
  } catch (error) {
    throw asLinkError(error, 'MEDIA_UNAVAILABLE', 'The download broke off');
  }
}

/** The bytes to send. Text is refused, so that a path or URL is never opened on a caller's word. */
export async function* openMedia(source: MediaSource | undefined, limit: number): Chunks {
  if (source instanceof Uint8Array) yield* capped([source], limit);
  else if (typeof source === 'function') yield* capped(await source(), limit);
  else throw new LinkError('INVALID_MESSAGE', "A media message needs the file's bytes.");
}

export function encodeMediaRef(format: string, fields: object): MediaRef {
  return `${format}.${Buffer.from(JSON.stringify(fields)).toString('base64url')}`;
}

export function decodeMediaRef<Fields>(format: string, ref: MediaRef): Fields {
  try {
    const [found, body = ''] = ref.split('.');
    if (found === format) return JSON.parse(Buffer.from(body, 'base64url').toString()) as Fields;
  } catch {
    // Reported below. The parser's own message could quote the key.
  }
  throw new LinkError('INVALID_MEDIA_REF', `That is not a media reference in format ${format}.`);
}
