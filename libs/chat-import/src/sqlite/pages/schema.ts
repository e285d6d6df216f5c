import type { Cell } from './page.js';
import { decodeRecord } from './record.js';
import type { Losses, Trees } from './trees.js';

/** A row of `sqlite_schema` for something that has pages. */
export interface SchemaEntry {
  /** A table without row ids is stored as an index, and WhatsApp keeps nothing in one. */
  kind: 'table' | 'index';
  name: string;
  /** The table that it is, or is an index of. */
  table: string;
  root: number;
  sql: string;
}

export interface Schema {
  entries: SchemaEntry[];
  losses: Losses;
}

const SCHEMA_COLUMNS = 5;
const SCHEMA_TYPES = new Set<unknown>(['table', 'index', 'view', 'trigger']);

/** Reads the list of tables. If part of it is cut off, its other pages are looked for. */
export function readSchema(trees: Trees): Schema {
  const entries = new Map<string, SchemaEntry>();
  const decode = (cell: Cell): unknown[] =>
    decodeRecord(cell.payload(), cell.size, trees.file.encoding);
  const add = (cell: Cell): void => {
    const [type, name, table, root, text] = decode(cell);
    if (typeof name !== 'string' || typeof root !== 'bigint' || root < 2n || entries.has(name))
      return;
    const sql = typeof text === 'string' ? text : '';
    const kind = type === 'table' && !/\bWITHOUT\s+ROWID\b[^)]*$/i.test(sql) ? 'table' : 'index';
    entries.set(name, { kind, name, table: String(table), root: Number(root), sql });
  };
  const losses = trees.walkTable(1, add);
  for (const stray of losses.gaps.length > 0 ? trees.strayLeaves() : []) {
    const rows = stray.leaf.cells.map(decode);
    if (!rows.every((row) => row.length === SCHEMA_COLUMNS && SCHEMA_TYPES.has(row[0]))) continue;
    stray.claim();
    stray.leaf.cells.forEach(add);
  }
  return { entries: [...entries.values()], losses };
}

/** The most rows that any whole index lists for each table, and whether all indexes are whole. */
export function countIndexed(
  trees: Trees,
  entries: SchemaEntry[],
): { rows: Map<string, number>; areWhole: boolean } {
  const rows = new Map<string, number>();
  let areWhole = true;
  for (const { table, root } of entries.filter(({ kind }) => kind === 'index')) {
    const count = trees.countIndex(root);
    if (Number.isNaN(count)) areWhole = false;
    else rows.set(table, Math.max(rows.get(table) ?? 0, count));
  }
  return { rows, areWhole };
}
