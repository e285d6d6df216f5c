import { formatBytes } from '@wakit/contracts';
import { isSqlite } from '../evidence.js';
import { countSoundLeaves, PageType } from './page.js';
import { HEADER_BYTES, PageFile } from './page-file.js';
import { countIndexed, readSchema } from './schema.js';
import { Trees } from './trees.js';

export interface Health {
  /** Damage that could cost a row, in words. */
  damage?: string;
  /** SQLite would stumble over it, whether or not a row is at stake. */
  needsRebuilding: boolean;
  /** Undefined if the list of tables is itself damaged. */
  tables?: string[];
}

const TABLES_SHOWN = 3;
/** Other bytes all but never pass for this many leaves. */
const TELLING_LEAVES = 2;
const SECTOR = 512;
const FIRST_PAGE_TYPES = new Set<number | undefined>([PageType.tableInterior, PageType.tableLeaf]);

/** Lends a file's pages. Where its header is damaged, the page size is found by trial. */
export function withPages<T>(path: string, work: (file: PageFile, hasHeader: boolean) => T): T {
  const file = new PageFile(path);
  try {
    const hasHeader = isSqlite(file.header) && file.hasSoundGeometry;
    if (!hasHeader) file.guessPageSize(() => countSoundLeaves(file));
    return work(file, hasHeader);
  } finally {
    file.close();
  }
}

/** Whether a file that does not start like a database has the pages of one. */
export function isHeadlessDatabase(path: string, head: Buffer): boolean {
  // A tar file or disk image can hold such pages too, but starts with something else.
  const startsAsPage = FIRST_PAGE_TYPES.has(head[HEADER_BYTES]);
  const startsWiped =
    head.length >= SECTOR && head.subarray(0, SECTOR).every((byte) => byte === head[0]);
  return (startsAsPage || startsWiped) && withPages(path, countSoundLeaves) >= TELLING_LEAVES;
}

export function describeCut(file: PageFile): string | undefined {
  if (file.statedSize <= file.size) return undefined;
  return `its last ${formatBytes(file.statedSize - file.size)} of ${formatBytes(file.statedSize)} are cut off`;
}

/**
 * Visits every page of every table. SQLite notices only damage that a query runs into, and takes
 * a page that lists too few rows, or a file that ends in mid-page, as sound.
 */
export function checkPages(path: string): Health {
  return withPages(path, (file, hasHeader) => {
    const trees = new Trees(file);
    const { entries, losses } = readSchema(trees);
    const cut = hasHeader ? describeCut(file) : undefined;
    if (!hasHeader || losses.any) {
      return {
        needsRebuilding: true,
        damage: cut ?? 'its header or its list of tables cannot be read',
      };
    }
    const tables = entries.filter(({ kind }) => kind === 'table');
    const indexed = countIndexed(trees, entries);
    const hurt = tables.flatMap(({ name, root }) => {
      let rows = 0;
      const { any } = trees.walkTable(root, () => rows++);
      return any || rows < (indexed.rows.get(name) ?? 0) ? name : [];
    });
    const more = hurt.length > TABLES_SHOWN ? ` and ${hurt.length - TABLES_SHOWN} more tables` : '';
    const damage = cut ?? `not all of ${hurt.slice(0, TABLES_SHOWN).join(', ')}${more} can be read`;
    // A pointer that is lost without a trace shows only in the page that it led to.
    const hasStrays =
      hurt.length === 0 && file.hasWholeFreeList() && !trees.strayLeaves().next().done;
    const strays = hasStrays ? 'some of its rows have come loose from their table' : undefined;
    return {
      damage: hurt.length > 0 ? damage : strays,
      needsRebuilding: hurt.length > 0 || hasStrays || cut !== undefined || !indexed.areWhole,
      tables: tables.map(({ name }) => name),
    };
  });
}
