import {
  type Cell,
  childrenOf,
  isInterior,
  type Leaf,
  type Page,
  PageType,
  readLeaf,
  readPage,
} from './page.js';
import type { PageFile } from './page-file.js';

/** The row ids after `after`, up to and including `last`. */
export interface Span {
  after: number;
  last: number;
}

/** What a walk of one table could not read. */
export class Losses {
  /** For each unreadable page, the rows that were on it or below it. */
  readonly gaps: Span[] = [];
  /** Leaves that gave some rows and may have held more. */
  flawedPages = 0;
  brokenRows = 0;
  /** Rows that lack their last columns. */
  partialRows = 0;

  get any(): boolean {
    return this.gaps.length + this.flawedPages + this.brokenRows + this.partialRows > 0;
  }
}

export const ALL_ROWS: Span = { after: -Infinity, last: Infinity };

/** SQLite itself stops at 20 levels. */
const MAX_DEPTH = 24;

/** Row ids too wide for a number cannot be compared. */
export function isWithin(rowid: number, { after, last }: Span): boolean {
  return !Number.isSafeInteger(rowid) || (rowid > after && rowid <= last);
}

/** Walks a file's b-trees, each page at most once, and goes on past whatever is damaged. */
export class Trees {
  readonly #visited: Uint8Array;

  constructor(readonly file: PageFile) {
    this.#visited = new Uint8Array(file.pageCount + 1);
  }

  /** Gives each readable row of a table, in order. */
  walkTable(root: number, onRow?: (cell: Cell) => void): Losses {
    const losses = new Losses();
    this.#walk(root, ALL_ROWS, 0, losses, onRow);
    return losses;
  }

  /** How many entries an index has. NaN if any of its pages is not there. */
  countIndex(number: number, depth = 0): number {
    const page = this.#unvisited(number, depth);
    if (page?.type !== PageType.indexLeaf && page?.type !== PageType.indexInterior) return NaN;
    this.#visited[number] = 1;
    if (page.bytes.length < this.file.usableSize) return NaN;
    const children = isInterior(page) ? childrenOf(page) : [];
    return children.reduce(
      (sum, child) => sum + this.countIndex(child.page, depth + 1),
      page.cells.length,
    );
  }

  /** Leaves with rows that no walk so far has reached, and that are not free. */
  *strayLeaves(): Generator<{ leaf: Leaf; claim(): void }> {
    const free = this.file.freePages();
    for (let number = 2; number <= this.file.pageCount; number++) {
      const page = free.has(number) ? null : this.#unvisited(number, 0);
      const leaf = page?.type === PageType.tableLeaf ? readLeaf(this.file, page) : null;
      if (leaf?.cells.length) yield { leaf, claim: () => void (this.#visited[number] = 1) };
    }
  }

  #unvisited(number: number, depth: number): Page | null {
    return this.#visited[number] === 0 && depth < MAX_DEPTH ? readPage(this.file, number) : null;
  }

  #walk(
    number: number,
    span: Span,
    depth: number,
    losses: Losses,
    onRow?: (cell: Cell) => void,
  ): void {
    const page = this.#unvisited(number, depth);
    if (page?.type === PageType.tableInterior) {
      this.#visited[number] = 1;
      let { after } = span;
      for (const child of childrenOf(page)) {
        const isKnown =
          child.last !== undefined && isWithin(child.last, { after: after - 1, last: span.last });
        const last = isKnown && child.last !== undefined ? child.last : span.last;
        this.#walk(child.page, { after, last }, depth + 1, losses, onRow);
        if (isKnown) after = last;
      }
      // Only the first page can be left with a single child.
      if (page.cells.length === 0 && number !== 1) losses.gaps.push(span);
      return;
    }
    const leaf = page?.type === PageType.tableLeaf ? readLeaf(this.file, page) : null;
    const fitting = leaf?.cells.filter(({ rowid }) => isWithin(rowid, span)) ?? [];
    // A page with none of the rows that belong here is some other page.
    if (!leaf || (fitting.length === 0 && (depth > 0 || !leaf.addsUp)))
      return void losses.gaps.push(span);
    this.#visited[number] = 1;
    countLosses(
      {
        ...leaf,
        cells: fitting,
        brokenCells: leaf.brokenCells + leaf.cells.length - fitting.length,
      },
      losses,
    );
    if (onRow) for (const cell of fitting) onRow(cell);
  }
}

export function countLosses({ cells, brokenCells, addsUp }: Leaf, losses: Losses): void {
  if (!addsUp && brokenCells === 0) losses.flawedPages++;
  losses.brokenRows += brokenCells;
  for (const cell of cells) if (!cell.isWhole) losses.partialRows++;
}
