import Database from 'better-sqlite3';
import { requiredText } from './errors.js';
import { LogProvider } from './logs/log-provider.js';
import type { SqlConnection, SqlRow, Statement, Transaction } from './logs/sql-connection.js';
import { SqlLog } from './logs/sql-log.js';
import type { DatabaseProviderOptions, EventProvider } from './provider.js';

export interface SqliteProviderOptions extends DatabaseProviderOptions {
  /** The file, which is made if it is missing. */
  path: string;
}

const MAX_PREPARED = 64;

class SqliteConnection implements SqlConnection {
  readonly name = 'sqlite';
  readonly serialKey = 'INTEGER PRIMARY KEY AUTOINCREMENT';
  readonly #prepared = new Map<string, Database.Statement>();
  #database: Database.Database | undefined;

  constructor(private readonly path: string) {}

  async open(): Promise<void> {
    this.#database = new Database(this.path);
    this.#database.pragma('journal_mode = WAL');
    this.#database.pragma('synchronous = NORMAL');
  }

  async query(...statement: Statement): Promise<SqlRow[]> {
    return this.#run(statement);
  }

  async transaction<Result>(steps: Transaction<Result>): Promise<Result> {
    const runSteps = this.#opened().transaction(() => {
      let step = steps.next();
      while (!step.done) step = steps.next(this.#run(step.value));
      return step.value;
    });
    return runSteps.immediate();
  }

  findTable(name: string): Statement {
    return ['SELECT 1 FROM sqlite_master WHERE lower(name) = ?', name];
  }

  async close(): Promise<void> {
    this.#prepared.clear();
    this.#database?.close();
  }

  #opened(): Database.Database {
    if (!this.#database) throw new Error('it has not been opened');
    return this.#database;
  }

  #run([text, ...values]: Statement): SqlRow[] {
    const statement = this.#prepared.get(text) ?? this.#opened().prepare(text);
    if (this.#prepared.size >= MAX_PREPARED) this.#prepared.clear();
    this.#prepared.set(text, statement);
    if (statement.reader) return statement.all(values) as SqlRow[];
    statement.run(values);
    return [];
  }
}

/** Keeps events in an SQLite file. Processes that share the file see each other's by polling. */
export function sqliteProvider(options: SqliteProviderOptions): EventProvider {
  const connection = new SqliteConnection(requiredText('path', options.path));
  return new LogProvider(new SqlLog(connection, options), options);
}
