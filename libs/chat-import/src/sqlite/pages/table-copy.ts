import Database from 'better-sqlite3';
import type { Value } from './record.js';
import type { SchemaEntry } from './schema.js';

interface Column {
  name: string;
  type: string;
  notnull: number;
  dflt_value: string | null;
  pk: number;
}

export interface TableShape {
  columns: Column[];
  /** The columns of each index. */
  indexes: string[][];
}

const NAME = String.raw`(?:\w+|"[^"]*"|'[^']*'|\x60[^\x60]*\x60|\[[^\]]*\])`;
/** Only a list of columns may follow the name: `AS SELECT` would run a query from the file. */
const DEFINITION = new RegExp(
  String.raw`^CREATE (TABLE ${NAME}|(UNIQUE )?INDEX ${NAME}\s+ON\s+${NAME})\s*\(`,
  'i',
);
/** Android adds collations that SQLite lacks elsewhere. */
const COLLATION = new RegExp(String.raw`\bCOLLATE\s+${NAME}`, 'gi');
const LITERAL = /^(-?\d+(\.\d+)?|'[^']*')$/;

const quoted = (name: string): string => `"${name.replaceAll('"', '""')}"`;

/** Has SQLite read the definitions, in a database of no use otherwise. Bad ones are left out. */
export function readShapes(entries: SchemaEntry[]): Map<string, TableShape> {
  const probe = new Database(':memory:');
  try {
    const tables = entries.filter(({ kind }) => kind === 'table');
    for (const { sql } of [...tables, ...entries.filter(({ kind }) => kind === 'index')]) {
      try {
        if (DEFINITION.test(sql)) probe.prepare(sql.replace(COLLATION, '')).run();
      } catch {
        // The table then has no shape, which its caller reports.
      }
    }
    const columnsOf = probe.prepare<[string], Column>('SELECT * FROM pragma_table_info(?)');
    const indexesOf = probe
      .prepare<[string], string>('SELECT name FROM pragma_index_list(?)')
      .pluck();
    const keysOf = probe
      .prepare<[string], string>('SELECT name FROM pragma_index_info(?) WHERE name NOT NULL')
      .pluck();
    const shapes = new Map<string, TableShape>();
    for (const { name } of tables) {
      const indexes = indexesOf
        .all(name)
        .map((index) => keysOf.all(index))
        .filter((keys) => keys.length > 0);
      const columns = columnsOf.all(name);
      if (columns.length > 0) shapes.set(name, { columns, indexes });
    }
    return shapes;
  } finally {
    probe.close();
  }
}

function affinityOf(type: string): string {
  if (/INT/i.test(type)) return 'INTEGER';
  if (/CHAR|CLOB|TEXT/i.test(type)) return 'TEXT';
  if (/BLOB|^$/i.test(type)) return 'BLOB';
  return /REAL|FLOA|DOUB/i.test(type) ? 'REAL' : 'NUMERIC';
}

/** A table in the new database. It has no constraints, so it refuses no row. */
export class TableCopy {
  rows = 0;
  /** How many columns its rows have had. Rows from before a column was added have fewer. */
  readonly widths = new Set<number>();
  /** The place of the column that is another name for the row id, or -1. */
  readonly #idColumn: number;
  readonly #inserts = new Map<number, Database.Statement>();

  constructor(
    private readonly db: Database.Database,
    readonly name: string,
    readonly shape: TableShape,
  ) {
    const { columns } = shape;
    const hasOneKey = columns.filter(({ pk }) => pk > 0).length === 1;
    this.#idColumn = columns.findIndex(
      ({ pk, type }) => hasOneKey && pk > 0 && /^INTEGER$/i.test(type),
    );
    const definitions = columns.map(({ name, type, dflt_value }, place) => {
      const fallback = LITERAL.test(dflt_value ?? '') ? ` DEFAULT ${dflt_value}` : '';
      return `${quoted(name)} ${affinityOf(type)}${place === this.#idColumn ? ' PRIMARY KEY' : fallback}`;
    });
    db.exec(`CREATE TABLE ${quoted(name)} (${definitions.join(', ')})`);
  }

  /** Whether SQLite could have stored these values in this table. */
  couldHold(values: Value[]): boolean {
    const { columns } = this.shape;
    return values.every((value, place) => {
      const column = columns[place];
      if (!column) return false;
      if (place === this.#idColumn) return value === null;
      if (value === null) return !column.notnull;
      const isNumber = typeof value === 'number' || typeof value === 'bigint';
      const affinity = affinityOf(column.type);
      return affinity === 'TEXT' ? !isNumber : affinity !== 'INTEGER' || isNumber || value === '';
    });
  }

  /** Returns whether the row id was new. */
  add(rowid: number, values: Value[]): boolean {
    const width = Math.min(values.length, this.shape.columns.length);
    const isStored = (_: unknown, place: number): boolean =>
      place < width && place !== this.#idColumn;
    let insert = this.#inserts.get(width);
    if (!insert) {
      const names = [
        '_rowid_',
        ...this.shape.columns.filter(isStored).map(({ name }) => quoted(name)),
      ];
      const marks = names.map(() => '?').join();
      insert = this.db.prepare(
        `INSERT OR IGNORE INTO ${quoted(this.name)} (${names.join()}) VALUES (${marks})`,
      );
      this.#inserts.set(width, insert);
    }
    const { changes } = insert.run(
      Number.isSafeInteger(rowid) ? BigInt(rowid) : null,
      values.filter(isStored),
    );
    this.rows += changes;
    this.widths.add(values.length);
    return changes > 0;
  }

  /** Returns how many rows it had. */
  clear(): number {
    this.rows = 0;
    this.widths.clear();
    return this.db.prepare(`DELETE FROM ${quoted(this.name)}`).run().changes;
  }

  addIndexes(): void {
    for (const [place, keys] of this.shape.indexes.entries()) {
      const index = quoted(`rebuilt ${place} of ${this.name}`);
      this.db.exec(`CREATE INDEX ${index} ON ${quoted(this.name)} (${keys.map(quoted).join()})`);
    }
  }
}
