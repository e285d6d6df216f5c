export type SqlRow = Record<string, string | number | null>;

export type Statement = [text: string, ...values: (string | number | null)[]];

/**
 * A transaction yields statements and is handed their rows. Written so, it runs in one synchronous
 * step on SQLite, where an await would let other work onto the connection.
 */
export type Transaction<Result> = Generator<Statement, Result, SqlRow[]>;

export interface SqlConnection {
  readonly name: string;
  /** The type of a column that numbers rows and never reuses a number. */
  readonly serialKey: string;
  /** Calls `onNews` when another connection may have appended events. */
  open(onNews: () => void, onError: (error: unknown) => void): Promise<void>;
  query(...statement: Statement): Promise<SqlRow[]>;
  /** One at a time across all instances, so that events commit in the order of their numbers. */
  transaction<Result>(steps: Transaction<Result>, announce?: boolean): Promise<Result>;
  /** A query that gives a row if the table exists. */
  findTable(name: string): Statement;
  close(): Promise<void>;
}

export const placeholders = (values: readonly unknown[]): string =>
  `(${values.map(() => '?').join(', ')})`;
