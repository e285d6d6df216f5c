import { createWriteStream } from 'node:fs';
import { mkdir, open, rm } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import type { Sql } from '@wakit/webhook-hooks';

const CHUNK_BYTES = 256 * 1024;

/** Both ends are included. */
export interface ByteRange {
  start: number;
  end: number;
}

/** Where the bytes of media live. A file's id is a UUID of ours, never a name from outside. */
export interface Files {
  /** Replaces whatever an earlier try left. */
  write(file: string, bytes: AsyncIterable<Uint8Array>): Promise<void>;
  read(file: string, range?: ByteRange): Promise<Readable>;
  remove(file: string): Promise<void>;
}

export class FolderFiles implements Files {
  constructor(private readonly dataDir: string) {}

  async write(file: string, bytes: AsyncIterable<Uint8Array>): Promise<void> {
    const path = this.#path(file);
    await mkdir(dirname(path), { recursive: true, mode: 0o700 });
    await pipeline(bytes, createWriteStream(path, { mode: 0o600, flush: true }));
  }

  async read(file: string, range?: ByteRange): Promise<Readable> {
    return (await open(this.#path(file))).createReadStream(range);
  }

  remove(file: string): Promise<void> {
    return rm(this.#path(file), { force: true });
  }

  #path(file: string): string {
    return join(this.dataDir, 'media', file.slice(0, 2), file);
  }
}

async function* inChunks(bytes: AsyncIterable<Uint8Array>): AsyncIterable<Buffer> {
  let rest = Buffer.alloc(0);
  for await (const piece of bytes) {
    rest = Buffer.concat([rest, piece]);
    for (; rest.length >= CHUNK_BYTES; rest = rest.subarray(CHUNK_BYTES)) {
      yield rest.subarray(0, CHUNK_BYTES);
    }
  }
  if (rest.length > 0) yield rest;
}

/** For instances that share a database but no disk. */
export class DatabaseFiles implements Files {
  constructor(private readonly sql: Sql) {}

  async write(file: string, bytes: AsyncIterable<Uint8Array>): Promise<void> {
    await this.remove(file);
    let start = 0;
    for await (const chunk of inChunks(bytes)) {
      await this.sql.query('INSERT INTO media_chunks VALUES (?, ?, ?)', [file, start, chunk]);
      start += chunk.length;
    }
  }

  async read(file: string, range: ByteRange = { start: 0, end: Infinity }): Promise<Readable> {
    return Readable.from(this.#chunks(file, range), { objectMode: false });
  }

  async remove(file: string): Promise<void> {
    await this.sql.query('DELETE FROM media_chunks WHERE file = ?', [file]);
  }

  async *#chunks(file: string, { start, end }: ByteRange): AsyncIterable<Buffer> {
    for (let at = start - (start % CHUNK_BYTES); at <= end; at += CHUNK_BYTES) {
      const [chunk] = await this.sql.query<{ bytes: Buffer }>(
        'SELECT bytes FROM media_chunks WHERE file = ? AND start = ?',
        [file, at],
      );
      if (!chunk) return;
      yield chunk.bytes.subarray(Math.max(start - at, 0), Math.min(end - at + 1, CHUNK_BYTES));
    }
  }
}
