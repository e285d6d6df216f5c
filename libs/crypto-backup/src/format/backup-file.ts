import { createHash } from 'node:crypto';
import { type FileHandle, open, stat } from 'node:fs/promises';
import { BackupError } from '../errors.js';
import {
  announcedHeaderBytes,
  type BackupHeader,
  CRYPT12_SUFFIX_BYTES,
  MD5_BYTES,
  parseHeader,
} from './header.js';

/** Enough for any usual header and a sample of the data, and for the offset scan. */
const HEAD_BYTES = 4096;
const CHUNK_BYTES = 1024 * 1024;

export interface ReadOptions {
  onProgress?: (doneBytes: number, totalBytes: number) => void;
  signal?: AbortSignal;
}

/** An open file that may be a backup. It is only ever read. */
export class BackupFile {
  /** The header, and some of the data after it. */
  head: Buffer = Buffer.alloc(0);
  header: BackupHeader | null = null;
  /** Where the tag or checksum ends: the file's end, but for crypt12's suffix. */
  end: number;

  private constructor(
    readonly path: string,
    readonly size: number,
    private readonly handle: FileHandle,
    private readonly options: ReadOptions,
  ) {
    this.end = size;
  }

  static async use<T>(
    path: string,
    options: ReadOptions,
    work: (file: BackupFile) => T | Promise<T>,
  ): Promise<T> {
    // Checked before opening, because opening a pipe waits for its writer.
    const stats = await stat(path);
    if (!stats.isFile()) {
      const problem = stats.isDirectory() ? 'is a folder' : 'is not a regular file';
      throw new BackupError('NOT_A_BACKUP', `${path} ${problem}.`, 'Name a backup file on disk.');
    }
    const handle = await open(path, 'r');
    try {
      const file = new BackupFile(path, stats.size, handle, options);
      await file.#readHeader();
      return await work(file);
    } finally {
      await handle.close();
    }
  }

  async #readHeader(): Promise<void> {
    this.head = await this.read(0, HEAD_BYTES);
    const announced = announcedHeaderBytes(this.head) ?? 0;
    if (announced > HEAD_BYTES / 2) this.head = await this.read(0, announced + HEAD_BYTES);
    this.header = parseHeader(this.head);
    if (this.header?.format === 'crypt15' || this.header?.format === 'crypt14') return;

    const suffix = await this.read(this.size - CRYPT12_SUFFIX_BYTES, this.size);
    const digits = /^--(\d\d)$/.exec(suffix.toString('latin1'))?.[1];
    if (this.header || digits) this.end -= CRYPT12_SUFFIX_BYTES;
    if (this.header) this.header.jidSuffix = digits;
  }

  /** A small range, cut to what the file holds. */
  async read(start: number, end: number): Promise<Buffer> {
    const from = Math.max(start, 0);
    const buffer = Buffer.alloc(Math.max(Math.min(end, this.size) - from, 0));
    await this.#fill(buffer, from);
    return buffer;
  }

  /** A range of any size. Each chunk is valid only until the next is asked for. */
  async *chunks(start: number, end: number): AsyncGenerator<Buffer> {
    const buffer = Buffer.allocUnsafe(Math.min(CHUNK_BYTES, Math.max(end - start, 0)));
    for (let position = start; position < end; position += CHUNK_BYTES) {
      this.options.signal?.throwIfAborted();
      const chunk = buffer.subarray(0, Math.min(CHUNK_BYTES, end - position));
      await this.#fill(chunk, position);
      yield chunk;
      this.options.onProgress?.(position + chunk.length, end);
    }
  }

  async #fill(buffer: Buffer, position: number): Promise<void> {
    for (let filled = 0; filled < buffer.length;) {
      const { bytesRead } = await this.handle.read(buffer, {
        offset: filled,
        position: position + filled,
      });
      if (bytesRead === 0) {
        const remedy = 'Wait until it is fully copied, then try again.';
        throw new BackupError('BACKUP_DAMAGED', `${this.path} shrank while being read.`, remedy);
      }
      filled += bytesRead;
    }
  }

  /** Whether the file ends with the MD5 of everything before that. Needs no key. */
  async checksumMatches(): Promise<boolean> {
    const md5 = createHash('md5');
    for await (const chunk of this.chunks(0, this.end - MD5_BYTES)) md5.update(chunk);
    return md5.digest().equals(await this.read(this.end - MD5_BYTES, this.end));
  }
}
