import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import type { QueryRow } from '@wakit/contracts';
import { DatabaseError } from '../../errors.js';
import type { ModelDefinition } from '../../model/definition.js';
import { type Sql, sql } from '../../sql.js';
import {
  type Connection,
  type Database,
  type DatabaseOptions,
  DEFAULT_QUERY_TIMEOUT_MS,
  type Field,
  notWritable,
  type ResultSet,
} from '../database.js';
import { introspectSqlite } from './introspect.js';
import { type Mode, MODES, packValue } from './messages.js';
import { ReaderPool } from './reader-pool.js';
import { Job } from './sqlite-process.js';
import { type RunJob, Writer } from './writer.js';

export interface SqliteOptions extends DatabaseOptions {
  /** Makes the file if it is missing. Needs `writable`. */
  create?: boolean;
}

const fieldTexts = new WeakMap<readonly Field[], string>();

function jobLine(mode: Mode, { text, values }: Sql, fields?: readonly Field[]): string {
  let fieldText = fields ? fieldTexts.get(fields) : 'null';
  if (fields && !fieldText) fieldTexts.set(fields, (fieldText = JSON.stringify(fields)));
  return `${mode}\t${JSON.stringify(text)}\t${fieldText}\t${JSON.stringify(values.map(packValue))}\n`;
}

function connectionOver(run: RunJob, mode: Mode): Connection {
  return {
    query: async (statement) => (await run(jobLine(mode, statement))).rows(),
    select: (statement, fields) => run(jobLine(mode, statement, fields)),
    describe: async (statement) =>
      JSON.parse((await run(jobLine(MODES.describe, statement))).json) as Field[],
  };
}

const closed = (): DatabaseError =>
  new DatabaseError('DATABASE_UNAVAILABLE', 'The database has been closed.');

class SqliteDatabase implements Database {
  readonly dialect = 'sqlite';
  readonly writable: boolean;
  readonly #reads = connectionOver((line) => this.#read(line), MODES.read);
  #closed = false;

  constructor(
    private readonly readers: ReaderPool,
    private readonly writer: Writer | undefined,
    private readonly timeoutMs: number,
  ) {
    this.writable = writer !== undefined;
  }

  async query(statement: Sql): Promise<QueryRow[]> {
    try {
      return await this.#reads.query(statement);
    } catch (error) {
      if (!(error instanceof DatabaseError) || error.code !== 'DATABASE_READ_ONLY') throw error;
      return this.#write((run) => connectionOver(run, MODES.write).query(statement));
    }
  }

  select(statement: Sql, fields: readonly Field[]): Promise<ResultSet> {
    return this.#reads.select(statement, fields);
  }

  describe(statement: Sql): Promise<Field[]> {
    return this.#reads.describe(statement);
  }

  transaction<Result>(work: (tx: Connection) => Promise<Result>): Promise<Result> {
    return this.#write(async (run) => {
      await run(jobLine(MODES.write, sql`BEGIN IMMEDIATE`));
      const result = await work(connectionOver(run, MODES.inTransaction));
      await run(jobLine(MODES.inTransaction, sql`COMMIT`));
      return result;
    });
  }

  async runScript(script: string): Promise<void> {
    await this.#write((run) => run(jobLine(MODES.script, sql.raw(script))));
  }

  introspect(): Promise<ModelDefinition[]> {
    return introspectSqlite(this);
  }

  async close(): Promise<void> {
    this.#closed = true;
    await this.readers.close(closed());
    await this.writer?.close();
  }

  #read(line: string): Promise<ResultSet> {
    return new Promise((resolve, reject) => {
      if (this.#closed) throw closed();
      const now = performance.now();
      this.readers.run(new Job(line, now + this.timeoutMs, resolve, reject), now);
    });
  }

  async #write<Result>(work: (run: RunJob) => Promise<Result>): Promise<Result> {
    if (this.#closed) throw closed();
    if (!this.writer) throw notWritable();
    return this.writer.exclusively(async (run) => {
      try {
        return await work(run);
      } catch (error) {
        // This fails only if there is nothing left to roll back.
        await run(jobLine(MODES.inTransaction, sql`ROLLBACK`)).catch(() => undefined);
        throw error;
      }
    });
  }
}

/** Opens an SQLite file. Queries run in child processes, so none can hold up the event loop. */
export async function openSqlite(file: string, options: SqliteOptions = {}): Promise<Database> {
  const { writable = false, poolSize = 8, queryTimeoutMs = DEFAULT_QUERY_TIMEOUT_MS } = options;
  const create = writable && options.create === true;
  const path = resolve(file);
  if (file === ':memory:' || (!create && !existsSync(path))) {
    throw new DatabaseError('DATABASE_UNAVAILABLE', `There is no database file at ${file}.`, {
      kind: 'usage',
      remedy: file === ':memory:' ? 'Use a temporary file.' : 'Check the path.',
    });
  }
  const settings = { path, writable, create, busyTimeoutMs: Math.min(queryTimeoutMs, 2 ** 31 - 1) };
  const writer = writable ? new Writer({ ...settings, role: 'writer' }, queryTimeoutMs) : undefined;
  const readers = new ReaderPool({ ...settings, role: 'reader' }, poolSize, queryTimeoutMs);
  const database = new SqliteDatabase(readers, writer, queryTimeoutMs);
  try {
    // In turn, since the writer may have to change the journal mode.
    await writer?.opened;
    await readers.open();
  } catch (error) {
    await database.close();
    throw error;
  }
  return database;
}
