import Database from 'better-sqlite3';

type ColumnType = 'text' | 'int' | 'real' | 'blob';

/** The columns wanted from a table, each with the type to which its values are cast. */
export type Columns = Readonly<Record<string, ColumnType>>;

interface ValueOf {
  text: string;
  int: number;
  real: number;
  blob: Buffer;
}

export type Row<C extends Columns> = { [K in keyof C]: ValueOf[C[K]] | null };

const SQL_TYPES = { text: 'TEXT', int: 'INTEGER', real: 'REAL', blob: 'BLOB' } as const;

/**
 * A read-only WhatsApp database whose tables and columns vary by version.
 * A missing table has no rows, and a missing column reads as null.
 */
export class Store {
  readonly db: Database.Database;
  readonly #tables: Set<string>;
  readonly #columns = new Map<string, Set<string>>();

  constructor(path: string) {
    this.db = new Database(path, { readonly: true, fileMustExist: true });
    try {
      this.db.pragma('trusted_schema = OFF');
      this.db.pragma('cache_size = -8000');
      // A root page of 0 marks a virtual table, whose module may be missing here.
      const sql = "SELECT lower(name) FROM sqlite_master WHERE type = 'table' AND rootpage > 0";
      this.#tables = new Set(this.db.prepare<[], string>(sql).pluck().all());
    } catch (error) {
      this.db.close();
      throw error;
    }
  }

  has(table: string, ...columns: string[]): boolean {
    if (!this.#tables.has(table.toLowerCase())) return false;
    let known = this.#columns.get(table);
    if (!known) {
      const sql = 'SELECT lower(name) FROM pragma_table_info(?)';
      known = new Set(this.db.prepare<[string], string>(sql).pluck().all(table));
      this.#columns.set(table, known);
    }
    return columns.every((column) => known.has(column.toLowerCase()));
  }

  /** A select list for `columns` of `table`, which the query calls `alias`. */
  select(table: string, columns: Columns, alias = 't'): string {
    return Object.entries(columns)
      .map(([name, type]) => {
        const value = this.has(table, name) ? `${alias}."${name}"` : 'NULL';
        return `CAST(${value} AS ${SQL_TYPES[type]}) AS "${name}"`;
      })
      .join(', ');
  }

  /** Streams a table, which `clauses` may call `t`. */
  rows<C extends Columns>(table: string, columns: C, clauses = ''): Iterable<Row<C>> {
    if (!this.has(table)) return [];
    const sql = `SELECT ${this.select(table, columns)} FROM "${table}" t ${clauses}`;
    return this.db.prepare<[], Row<C>>(sql).iterate();
  }

  /** Returns a function that finds the rows with the given values in `keys`. */
  finder<C extends Columns>(
    table: string,
    columns: C,
    ...keys: string[]
  ): (...values: (string | number | null)[]) => Row<C>[] {
    if (!this.has(table, ...keys) || this.isEmpty(table)) return () => [];
    const where = keys.map((key) => `t."${key}" = ?`).join(' AND ');
    const sql = `SELECT ${this.select(table, columns)} FROM "${table}" t WHERE ${where}`;
    const statement = this.db.prepare<unknown[], Row<C>>(sql);
    return (...values) => statement.all(...values);
  }

  isEmpty(table: string, condition = '1'): boolean {
    if (!this.has(table)) return true;
    return !this.db.prepare(`SELECT 1 FROM "${table}" WHERE ${condition} LIMIT 1`).get();
  }

  count(table: string): number {
    if (!this.has(table)) return 0;
    return this.db.prepare<[], number>(`SELECT count(*) FROM "${table}"`).pluck().get() ?? 0;
  }

  close(): void {
    this.db.close();
  }
}
