import type { QueryRow } from '@wakit/contracts';
import { DatabaseError } from '../errors.js';
import type { ColumnType, ModelDefinition, TimestampStorage } from '../model/definition.js';
import type { Sql } from '../sql.js';

export type Dialect = 'sqlite' | 'postgres';

export const DEFAULT_QUERY_TIMEOUT_MS = 30_000;

export interface ValueType {
  readonly type: ColumnType;
  readonly storage?: TimestampStorage | undefined;
  /** Of a decimal: its declared digits after the point. */
  readonly scale?: number | undefined;
  /** Of a decimal on SQLite. */
  readonly keptAsText?: boolean;
  /** On PostgreSQL, whose results do not tell an array of an enum from any other type. */
  readonly isArray?: boolean | undefined;
}

/** A column of a result. An `opaque` value is only good for binding again, which is exact. */
export interface Field extends Omit<ValueType, 'type'> {
  readonly name: string;
  readonly type: ColumnType | 'opaque';
}

/** Rows as objects or as JSON, each made only if asked for. */
export class ResultSet {
  constructor(
    private readonly content: string | QueryRow[],
    readonly count: number,
  ) {}

  get json(): string {
    return typeof this.content === 'string' ? this.content : JSON.stringify(this.content);
  }

  rows(): QueryRow[] {
    return typeof this.content === 'string'
      ? (JSON.parse(this.content) as QueryRow[])
      : this.content;
  }
}

export interface Connection {
  /** Runs one statement. Values come back as they travel: see `QueryRow`. */
  query(statement: Sql): Promise<QueryRow[]>;
  /** For the engine: reads the statement's first columns as `fields`. */
  select(statement: Sql, fields: readonly Field[]): Promise<ResultSet>;
  /** For the engine: the columns that a SELECT would give. */
  describe(statement: Sql): Promise<Field[]>;
}

export interface Database extends Connection {
  readonly dialect: Dialect;
  readonly writable: boolean;
  /** Commits if `work` resolves, and rolls back if it rejects. No two calls share a transaction. */
  transaction<Result>(work: (tx: Connection) => Promise<Result>): Promise<Result>;
  /** Runs statements that bind no values, such as a schema. */
  runScript(script: string): Promise<void>;
  /** A model for every table and view, with relations from the foreign keys. */
  introspect(): Promise<ModelDefinition[]>;
  close(): Promise<void>;
}

export interface DatabaseOptions {
  /** Default: false, which the database itself enforces. */
  writable?: boolean;
  /** A statement is ended after this long, waiting included. Default: 30 s. */
  queryTimeoutMs?: number;
  /** Statements that can run at once. Default: 8. */
  poolSize?: number;
}

export function timedOut(timeoutMs: number): DatabaseError {
  return new DatabaseError('DATABASE_TIMEOUT', `The query took longer than ${timeoutMs} ms.`);
}

export function transactionEnded(): DatabaseError {
  return new DatabaseError('DATABASE_FAILED', 'The transaction has already ended.', {
    remedy: 'Await every statement inside the transaction, and do not carry on after one fails.',
  });
}

export function notWritable(): DatabaseError {
  return new DatabaseError('DATABASE_READ_ONLY', 'The database is open read-only.', {
    kind: 'usage',
    remedy: 'Open it as writable.',
  });
}
