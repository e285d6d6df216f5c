import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { isSqlite } from '../evidence.js';

export const HEADER_BYTES = 100;

const PAGE_SIZES = [4096, 1024, 2048, 8192, 16_384, 32_768, 65_536, 512];
const ENCODINGS = ['utf-8', 'utf-8', 'utf-16le', 'utf-16be'];
const MAX_RESERVED_BYTES = 32;

/** An SQLite file as numbered pages, read without SQLite. See sqlite.org/fileformat2.html. */
export class PageFile {
  /** Zeros where the file is too short. */
  readonly header = Buffer.alloc(HEADER_BYTES);
  readonly size: number;
  readonly #descriptor: number;
  pageSize: number;
  /** Bytes at the end of each page that belong to an extension. */
  reserved: number;

  constructor(path: string) {
    this.#descriptor = openSync(path, 'r');
    this.size = fstatSync(this.#descriptor).size;
    readSync(this.#descriptor, this.header, 0, HEADER_BYTES, 0);
    const stated = this.header.readUInt16BE(16);
    this.pageSize = stated === 1 ? 65_536 : stated;
    this.reserved = this.header.readUInt8(20);
  }

  get hasSoundGeometry(): boolean {
    return PAGE_SIZES.includes(this.pageSize) && this.reserved <= MAX_RESERVED_BYTES;
  }

  get usableSize(): number {
    return this.pageSize - this.reserved;
  }

  /** The last may be cut short. */
  get pageCount(): number {
    return Math.ceil(this.size / this.pageSize);
  }

  /** The length that the header states, where that is up to date. */
  get statedSize(): number {
    const isCurrent = this.header.readUInt32BE(24) === this.header.readUInt32BE(92);
    return isCurrent ? this.header.readUInt32BE(28) * this.pageSize : 0;
  }

  get encoding(): string {
    return ENCODINGS[this.header.readUInt32BE(56)] ?? 'utf-8';
  }

  /** Takes the page size under which `score` is highest. Returns that score. */
  guessPageSize(score: () => number): number {
    this.reserved = 0;
    const scores = PAGE_SIZES.map((size) => {
      this.pageSize = size;
      return score();
    });
    const best = Math.max(...scores);
    this.pageSize = PAGE_SIZES[scores.indexOf(best)] ?? 4096;
    return best;
  }

  /** As much of a page as the file has, which may be nothing. */
  read(page: number): Buffer {
    if (page < 1 || page > this.pageCount) return Buffer.alloc(0);
    const bytes = Buffer.allocUnsafe(this.usableSize);
    const length = readSync(this.#descriptor, bytes, 0, bytes.length, (page - 1) * this.pageSize);
    return bytes.subarray(0, length);
  }

  /** Pages that are out of use. They can still hold rows, which were deleted. */
  freePages(): Set<number> {
    const free = new Set<number>();
    for (let trunk = this.header.readUInt32BE(32); !free.has(trunk);) {
      const bytes = this.read(trunk);
      if (bytes.length < this.usableSize || bytes.readUInt32BE(4) > bytes.length / 4 - 2) break;
      free.add(trunk);
      for (let at = 0; at < bytes.readUInt32BE(4); at++) free.add(bytes.readUInt32BE(8 + at * 4));
      trunk = bytes.readUInt32BE(0);
    }
    return free;
  }

  /** Whether every free page is known, so that any other page with rows belongs to a table. */
  hasWholeFreeList(): boolean {
    return isSqlite(this.header) && this.freePages().size === this.header.readUInt32BE(36);
  }

  close(): void {
    closeSync(this.#descriptor);
  }
}
