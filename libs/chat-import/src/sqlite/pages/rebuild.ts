import { formatCount } from '@wakit/contracts';
import Database from 'better-sqlite3';
import { describeCut, withPages } from './check.js';
import { type Cell, PageType, readPage } from './page.js';
import { decodeRecord, type Value } from './record.js';
import { countIndexed, readSchema } from './schema.js';
import { readShapes, TableCopy } from './table-copy.js';
import { countLosses, isWithin, type Losses, type Span, Trees } from './trees.js';

interface Table {
  copy: TableCopy;
  losses: Losses;
  /** Rows on sound pages below an unreadable one. */
  adopted: number;
  isOnePage: boolean;
}

const TABLES_SHOWN = 20;
const SPANS_SHOWN = 3;

const decode = (trees: Trees, cell: Cell): Value[] =>
  decodeRecord(cell.payload(), cell.size, trees.file.encoding);

/** The tables whose rows look like these. */
function homesFor(
  tables: Table[],
  cells: Cell[],
  rows: Value[][],
  knowsAllTables: boolean,
): Table[] {
  const fitting = tables.filter(({ copy }) =>
    rows.every((row, place) => !cells[place]?.isWhole || copy.couldHold(row)),
  );
  const width = Math.max(...rows.map((row) => row.length));
  const exact = fitting.filter(
    ({ copy }) => copy.shape.columns.length === width || copy.widths.has(width),
  );
  return exact.length > 0 || !knowsAllTables ? exact : fitting;
}

/**
 * A page does not name its table, so one whose parent is lost goes to the only table that it fits.
 * Returns how many rows fit none, or several.
 */
function adoptStrays(trees: Trees, tables: Table[], knowsAllTables: boolean): number {
  // Unless all free pages are known, a page that fills no gap is likely to hold deleted rows.
  const noneIsFree = trees.file.hasWholeFreeList();
  const hasGaps = !knowsAllTables || tables.some(({ losses }) => losses.gaps.length > 0);
  let homeless = 0;
  for (const { leaf } of hasGaps || noneIsFree ? trees.strayLeaves() : []) {
    const rows = leaf.cells.map((cell) => decode(trees, cell));
    const lacking = tables.filter(({ losses }) =>
      losses.gaps.some((gap) => leaf.cells.every(({ rowid }) => isWithin(rowid, gap))),
    );
    const likely = homesFor(lacking, leaf.cells, rows, knowsAllTables);
    const mayBeAnywhere = likely.length === 0 && noneIsFree && knowsAllTables;
    const [home, rival] = mayBeAnywhere ? homesFor(tables, leaf.cells, rows, true) : likely;
    if (!home || rival) {
      homeless += rows.length;
      continue;
    }
    // A table of one page has no others, so that page was written over its root, perhaps from elsewhere.
    const hasForeignRoot =
      home.isOnePage && home.adopted === 0 && !rows.some((row) => home.copy.widths.has(row.length));
    if (hasForeignRoot) homeless += home.copy.clear();
    countLosses(leaf, home.losses);
    for (const [place, { rowid }] of leaf.cells.entries()) {
      if (home.copy.add(rowid, rows[place] ?? [])) home.adopted++;
    }
  }
  return homeless;
}

function describeSpan({ after, last }: Span): string {
  const first = Math.max(after + 1, 1);
  return last === Infinity ? `${first} and up` : `${first} to ${last}`;
}

function describeGaps({ losses: { gaps }, adopted }: Table): string {
  const ids = gaps.reduce((sum, { after, last }) => sum + last - Math.max(after, 0), 0);
  const lost =
    ids === Infinity
      ? 'an unknown number of rows'
      : `at most ${formatCount(Math.max(ids - adopted, 0), 'row')}`;
  const spans =
    gaps.slice(0, SPANS_SHOWN).map(describeSpan).join(', ') +
    (gaps.length > SPANS_SHOWN ? ', …' : '');
  return `${formatCount(gaps.length, 'page')} unreadable, costing ${lost} (among ids ${spans})`;
}

function describeTable(table: Table): string {
  const { gaps, brokenRows, partialRows, flawedPages } = table.losses;
  const facts = [
    `${formatCount(table.copy.rows, 'row')} recovered`,
    table.adopted > 0 && `${table.adopted.toLocaleString('en-US')} of them placed by id and shape`,
    gaps.length > 0 && describeGaps(table),
    brokenRows > 0 && `${formatCount(brokenRows, 'row')} unreadable`,
    partialRows > 0 && `${formatCount(partialRows, 'row')} missing the last columns`,
    flawedPages > 0 && `${formatCount(flawedPages, 'page')} that may have held more`,
  ];
  return `Table ${table.copy.name}: ${facts.filter(Boolean).join('; ')}.`;
}

function copyTables(trees: Trees, db: Database.Database): string[] {
  const schema = readSchema(trees);
  const shapes = readShapes(schema.entries);
  const tables: Table[] = [];
  const shapeless: string[] = [];
  for (const { name, root } of schema.entries.filter(({ kind }) => kind === 'table')) {
    const isInternal = /^sqlite_/i.test(name);
    const shape = shapes.get(name);
    const isTaken = tables.some(({ copy }) => copy.name.toLowerCase() === name.toLowerCase());
    const copy = shape && !isInternal && !isTaken ? new TableCopy(db, name, shape) : undefined;
    const losses = trees.walkTable(root, (cell) => copy?.add(cell.rowid, decode(trees, cell)));
    if (copy)
      tables.push({
        copy,
        losses,
        adopted: 0,
        isOnePage: readPage(trees.file, root)?.type === PageType.tableLeaf,
      });
    else if (!isInternal) shapeless.push(name);
  }
  const homeless = adoptStrays(trees, tables, !schema.losses.any);
  for (const { copy } of tables) copy.addIndexes();

  const hurt = tables
    .filter(({ losses, adopted }) => losses.any || adopted > 0)
    .sort((one, other) => other.copy.rows - one.copy.rows);
  const indexed = countIndexed(trees, schema.entries).rows;
  const shortfalls = tables.flatMap(({ copy: { name, rows }, losses }) => {
    const missing = losses.any ? 0 : (indexed.get(name) ?? 0) - rows;
    return missing > 0
      ? `Table ${name} lacks ${formatCount(missing, 'row')} that its index lists.`
      : [];
  });
  const others = hurt.slice(TABLES_SHOWN).map(({ copy }) => copy.name);
  return [
    schema.losses.any && 'Its list of tables is damaged, so whole tables may be missing.',
    ...hurt.slice(0, TABLES_SHOWN).map(describeTable),
    ...shortfalls,
    others.length > 0 && `Also damaged: ${others.join(', ')}.`,
    shapeless.length > 0 && `Lost with their definitions: ${shapeless.join(', ')}.`,
    homeless > 0 && `Left out, since their table cannot be told: ${formatCount(homeless, 'row')}.`,
  ].filter((note) => note !== false);
}

/**
 * Copies every row that can be read into a new, sound database. Returns what was lost, in words:
 * nothing if every row was saved.
 */
export function rebuildDatabase(path: string, target: string): string[] {
  const db = new Database(target);
  try {
    db.exec('PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF; BEGIN');
    const notes = withPages(path, (file, hasHeader) => {
      const losses = copyTables(new Trees(file), db);
      const cut = hasHeader && losses.length > 0 ? describeCut(file) : undefined;
      return cut ? [`The database is incomplete: ${cut}.`, ...losses] : losses;
    });
    db.exec('COMMIT');
    return notes;
  } finally {
    db.close();
  }
}
