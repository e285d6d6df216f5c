import type { Database, Statement } from 'better-sqlite3';

/** A connection that prepares each statement once. One SQL text is always read the same way. */
export class Sql {
  readonly #statements = new Map<string, Statement>();

  constructor(readonly db: Database) {}

  prepare(sql: string): Statement {
    let statement = this.#statements.get(sql);
    if (!statement) this.#statements.set(sql, (statement = this.db.prepare(sql)));
    return statement;
  }

  /** Returns how many rows it changed. */
  run(sql: string, ...values: unknown[]): number {
    return this.prepare(sql).run(...values).changes;
  }

  /** Returns the new row's id. */
  insert(sql: string, ...values: unknown[]): number {
    return Number(this.prepare(sql).run(...values).lastInsertRowid);
  }

  row<T>(sql: string, ...values: unknown[]): T | undefined {
    return this.prepare(sql).get(...values) as T | undefined;
  }

  rows<T>(sql: string, ...values: unknown[]): T[] {
    return this.prepare(sql).all(...values) as T[];
  }

  /** Rows as arrays, which cost far less than objects. */
  tuples<T>(sql: string, ...values: unknown[]): T[] {
    return this.prepare(sql)
      .raw()
      .all(...values) as T[];
  }

  value<T>(sql: string, ...values: unknown[]): T | undefined {
    return this.prepare(sql)
      .pluck()
      .get(...values) as T | undefined;
  }

  column<T>(sql: string, ...values: unknown[]): T[] {
    return this.prepare(sql)
      .pluck()
      .all(...values) as T[];
  }

  /** Streams rows. Nothing can be written until the loop ends. */
  stream<T>(sql: string, ...values: unknown[]): IterableIterator<T> {
    return this.db.prepare(sql).iterate(...values) as IterableIterator<T>;
  }

  /**
   * Streams the ids that a query selects, while leaving the connection free to write.
   * The ids are fixed before the first is yielded.
   */
  *ids(sql: string, ...values: unknown[]): Generator<number> {
    const batch = this.value<number>('SELECT ifnull(max(batch), 0) + 1 FROM temp.listed');
    this.run(`INSERT OR IGNORE INTO temp.listed SELECT ?, * FROM (${sql})`, batch, ...values);
    const nextPage = 'SELECT id FROM temp.listed WHERE batch = ? AND id > ? ORDER BY id LIMIT 1000';
    for (let page = this.column<number>(nextPage, batch, -Infinity); page.length > 0;) {
      yield* page;
      page = this.column<number>(nextPage, batch, page.at(-1));
    }
    this.run('DELETE FROM temp.listed WHERE batch = ?', batch);
  }
}
