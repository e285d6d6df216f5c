import type { Sql } from './sql.js';

const ROWS = 64;

/** Inserts rows many to a statement, since most of an insert's cost is the call itself. */
export class RowBatch {
  readonly #values: unknown[] = [];
  readonly #insertOne: string;
  readonly #insertMany: string;

  /** `insert` is the statement up to its VALUES. */
  constructor(
    private readonly sql: Sql,
    insert: string,
    private readonly width: number,
  ) {
    const row = `(${Array<string>(width).fill('?').join()})`;
    this.#insertOne = `${insert} VALUES ${row}`;
    this.#insertMany = `${insert} VALUES ${Array<string>(ROWS).fill(row).join()}`;
  }

  add(...row: unknown[]): void {
    if (this.#values.push(...row) < ROWS * this.width) return;
    this.sql.prepare(this.#insertMany).run(...this.#values);
    this.#values.length = 0;
  }

  flush(): void {
    while (this.#values.length > 0) {
      this.sql.run(this.#insertOne, ...this.#values.splice(0, this.width));
    }
  }
}
