import { HEADER_BYTES, type PageFile } from './page-file.js';
import { Cursor, isSoundRecord, isText, lastFilledType } from './record.js';

export const PageType = {
  indexInterior: 2,
  tableInterior: 5,
  indexLeaf: 10,
  tableLeaf: 13,
} as const;

/** A page of a b-tree. */
export interface Page {
  type: number;
  bytes: Buffer;
  /** Where its header starts. */
  start: number;
  /** Where each of its cells starts. */
  cells: number[];
}

export interface Cell {
  rowid: number;
  size: number;
  /** Shorter than `size` where the pages that it runs on to are lost. */
  payload(): Buffer;
  isWhole: boolean;
}

export interface Leaf {
  cells: Cell[];
  /** Cells that the page lists but that cannot be read. */
  brokenCells: number;
  /** Whether its cells and free space fill it exactly. If not, it may have held more. */
  addsUp: boolean;
}

const TYPES = new Set<number | undefined>(Object.values(PageType));
const MIN_CELL_BYTES = 4;
/** No text ends in this many zero bytes, so such a page was wiped. */
const WIPED_BYTES = 8;

export const isInterior = ({ type }: Page): boolean => type < PageType.indexLeaf;

/** Null if the page is not there, or is no part of a b-tree. */
export function readPage(file: PageFile, number: number): Page | null {
  const bytes = file.read(number);
  const start = number === 1 ? HEADER_BYTES : 0;
  if (bytes.length < start + 12 || !TYPES.has(bytes[start])) return null;
  const page: Page = { type: bytes.readUInt8(start), bytes, start, cells: [] };
  const first = start + (isInterior(page) ? 12 : 8);
  const end = first + bytes.readUInt16BE(start + 3) * 2;
  if (end > bytes.length) return null;
  for (let at = first; at < end; at += 2) page.cells.push(bytes.readUInt16BE(at));
  return page;
}

/** An interior page's children, each with its greatest row id. Page 0 stands for a broken cell. */
export function childrenOf({ bytes, start, cells }: Page): { page: number; last?: number }[] {
  const children = cells.map((at) =>
    at < start + 12 || at + 5 > bytes.length
      ? { page: 0 }
      : { page: bytes.readUInt32BE(at), last: new Cursor(bytes, at + 4).varint() },
  );
  return [...children, { page: bytes.readUInt32BE(start + 8) }];
}

/** How much of a row stays on its leaf. */
function localSize(size: number, usable: number): number {
  const most = usable - 35;
  if (size <= most) return size;
  const least = Math.floor(((usable - 12) * 32) / 255) - 23;
  const fitted = least + ((size - least) % (usable - 4));
  return fitted <= most ? fitted : least;
}

/** Follows a long row's chain of pages for as long as it is sound. */
function readOverflow(file: PageFile, local: Buffer, size: number, firstPage: number): Buffer {
  const pieces = [local];
  const visited = new Set<number>();
  for (let [page, left] = [firstPage, size - local.length]; left > 0 && !visited.has(page);) {
    visited.add(page);
    const bytes = file.read(page);
    const piece = bytes.subarray(4, 4 + left);
    if (piece.length < Math.min(left, file.usableSize - 4)) break;
    page = bytes.readUInt32BE(0);
    left -= piece.length;
    if ((left === 0) !== (page === 0)) break;
    const isWiped = left === 0 && piece.length >= WIPED_BYTES && piece.every((byte) => byte === 0);
    if (isWiped && isText(lastFilledType(local, size))) break;
    pieces.push(piece);
  }
  return Buffer.concat(pieces);
}

function readCell(
  file: PageFile,
  bytes: Buffer,
  at: number,
): { cell: Cell; length: number } | null {
  const cursor = new Cursor(bytes, at);
  const size = cursor.varint();
  const rowid = cursor.varint();
  const start = cursor.at;
  const localEnd = start + localSize(size, file.usableSize);
  const overflows = localEnd - start < size;
  const end = localEnd + (overflows ? 4 : 0);
  if (!(size > 0 && end <= bytes.length) || Number.isNaN(rowid)) return null;
  const length = Math.max(end - at, MIN_CELL_BYTES);
  if (!overflows) {
    const cell = { rowid, size, isWhole: true, payload: () => bytes.subarray(start, end) };
    return isSoundRecord(cursor, size) ? { cell, length } : null;
  }
  const payload = readOverflow(
    file,
    bytes.subarray(start, localEnd),
    size,
    bytes.readUInt32BE(localEnd),
  );
  const cell = { rowid, size, isWhole: payload.length === size, payload: () => payload };
  return isSoundRecord(new Cursor(payload), size) ? { cell, length } : null;
}

function freeBytes({ bytes, start }: Page): number {
  let free = bytes.readUInt8(start + 7);
  for (let block = bytes.readUInt16BE(start + 1); block !== 0;) {
    if (block + 4 > bytes.length) return NaN;
    const next = bytes.readUInt16BE(block);
    if (next !== 0 && next <= block) return NaN;
    free += bytes.readUInt16BE(block + 2);
    block = next;
  }
  return free;
}

/** The rows on a table's leaf page. */
export function readLeaf(file: PageFile, page: Page): Leaf {
  const { bytes, start } = page;
  const cells: Cell[] = [];
  let used = freeBytes(page);
  for (const at of page.cells) {
    const read = at >= start + 8 + page.cells.length * 2 ? readCell(file, bytes, at) : null;
    if (!read) continue;
    cells.push(read.cell);
    used += read.length;
  }
  const contentStart = bytes.readUInt16BE(start + 5) || 65_536;
  const addsUp = contentStart + used === file.usableSize;
  return { cells, brokenCells: page.cells.length - cells.length, addsUp };
}

/** How many of a file's first pages are sound leaves with rows on them. */
export function countSoundLeaves(file: PageFile): number {
  let count = 0;
  for (let number = 2; number <= Math.min(file.pageCount, 256); number++) {
    const page = readPage(file, number);
    if (page?.type === PageType.tableLeaf && page.cells.length > 0 && readLeaf(file, page).addsUp)
      count++;
  }
  return count;
}
