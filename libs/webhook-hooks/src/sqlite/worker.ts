// Runs all SQLite work, so that neither a query nor a disk flush blocks the server's event loop.
import { parentPort, workerData } from 'node:worker_threads';
import { errorCode, errorMessage } from '@wakit/contracts';
import Sqlite from 'better-sqlite3';
import type { SqlParameter } from '../storage/storage.js';

export interface WorkerRequest {
  /** The reader never sees a transaction that is still open on the writer. */
  on: 'reader' | 'writer';
  text: string;
  rows: readonly (readonly SqlParameter[])[];
  /** Refuses to run alone if SQLite has rolled its transaction back, as it does on a full disk. */
  inTransaction?: boolean;
  /** With the statement that begins a transaction: whether its commit waits for the disk. */
  flush?: boolean;
}

export type WorkerAnswer = unknown[] | { code: string | undefined; message: string };

const MAX_STATEMENTS = 500;

class Connection {
  readonly #statements = new Map<string, Sqlite.Statement>();
  readonly db: Sqlite.Database;

  constructor(path: string) {
    this.db = new Sqlite(path);
    this.db.pragma('journal_mode = WAL');
    this.db.pragma('synchronous = FULL');
    this.db.pragma('cache_size = -8000');
    this.db.pragma('wal_autocheckpoint = 4000');
    this.db.pragma('journal_size_limit = 33554432');
  }

  run({ text, rows, inTransaction, flush }: WorkerRequest): unknown[] {
    if (flush !== undefined) this.db.exec(`PRAGMA synchronous = ${flush ? 'FULL' : 'NORMAL'}`);
    if (inTransaction && !this.db.inTransaction) throw new Error('The transaction has failed.');
    const statement = this.#prepare(text);
    const results: unknown[] = [];
    for (const row of rows) {
      const values = row.map((value) => (Array.isArray(value) ? JSON.stringify(value) : value));
      if (!statement.reader) statement.run(values);
      else for (const result of statement.all(values)) results.push(result);
    }
    return results;
  }

  #prepare(text: string): Sqlite.Statement {
    let statement = this.#statements.get(text);
    if (!statement) {
      if (this.#statements.size >= MAX_STATEMENTS) this.#statements.clear();
      statement = this.db.prepare(text.replaceAll('IN ?', 'IN (SELECT value FROM json_each(?))'));
      this.#statements.set(text, statement);
    }
    return statement;
  }
}

const connections: Partial<Record<WorkerRequest['on'], Connection>> = {};

function answer(request: WorkerRequest): WorkerAnswer {
  try {
    return (connections[request.on] ??= new Connection(workerData as string)).run(request);
  } catch (error) {
    return { code: errorCode(error), message: errorMessage(error) };
  }
}

parentPort?.on('message', (requests: WorkerRequest[] | 'close') => {
  if (requests !== 'close') return parentPort?.postMessage(requests.map(answer));
  for (const connection of Object.values(connections)) connection.db.close();
  parentPort?.close();
});
