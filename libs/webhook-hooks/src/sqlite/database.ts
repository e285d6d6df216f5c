import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import type {
  Database,
  Sql,
  SqlParameter,
  SqlValue,
  TransactionOptions,
} from '../storage/storage.js';
import type { WorkerAnswer, WorkerRequest } from './worker.js';

const WORKER = new URL('../../dist/sqlite/worker.js', import.meta.url);

export class SqliteDatabase implements Database {
  readonly dialect = 'sqlite';
  readonly #worker: Worker;
  /** The worker answers in the order in which it was asked. */
  readonly #callers: ((answer: WorkerAnswer) => void)[] = [];
  readonly #unsent: WorkerRequest[] = [];
  #lastTransaction: Promise<unknown> = Promise.resolve();
  #closed: WorkerAnswer | undefined;

  readonly #inTransaction: Sql = {
    query: (text, parameters = []) =>
      this.#ask({ on: 'writer', text, rows: [parameters], inTransaction: true }),
    queryMany: async (text, rows) =>
      rows.length === 0 ? [] : this.#ask({ on: 'writer', text, rows, inTransaction: true }),
  };

  constructor(path: string) {
    this.#worker = new Worker(WORKER, {
      workerData: path,
      execArgv: [],
      resourceLimits: { maxYoungGenerationSizeMb: 8 },
    });
    this.#worker.on('message', (answers: WorkerAnswer[]) => {
      for (const answer of answers) this.#callers.shift()?.(answer);
    });
    this.#worker.on('error', ({ message }) => {
      this.#closed = { code: 'DATABASE_CLOSED', message };
      for (const caller of this.#callers.splice(0)) caller(this.#closed);
    });
  }

  query<Row>(text: string, parameters: readonly SqlParameter[] = []): Promise<Row[]> {
    if (/^\s*SELECT\b/i.test(text)) return this.#ask({ on: 'reader', text, rows: [parameters] });
    return this.transaction((sql) => sql.query<Row>(text, parameters));
  }

  queryMany<Row>(text: string, rows: readonly (readonly SqlValue[])[]): Promise<Row[]> {
    return this.transaction((sql) => sql.queryMany<Row>(text, rows));
  }

  transaction<T>(
    work: (sql: Sql) => Promise<T>,
    { flush = true }: TransactionOptions = {},
  ): Promise<T> {
    const result = this.#lastTransaction.then(() => this.#transact(work, flush));
    this.#lastTransaction = result.catch(() => undefined);
    return result;
  }

  async close(): Promise<void> {
    await this.#lastTransaction;
    if (this.#closed) return;
    this.#closed = { code: 'DATABASE_CLOSED', message: 'The database is closed.' };
    this.#send();
    this.#worker.postMessage('close');
    await once(this.#worker, 'exit');
  }

  async #transact<T>(work: (sql: Sql) => Promise<T>, flush: boolean): Promise<T> {
    // The work starts without waiting for BEGIN's answer, which saves a round trip.
    const [begun, worked] = await Promise.allSettled([
      this.#ask({ on: 'writer', text: 'BEGIN IMMEDIATE', rows: [[]], flush }),
      (async () => work(this.#inTransaction))(),
    ]);
    try {
      if (begun.status === 'rejected') throw begun.reason;
      if (worked.status === 'rejected') throw worked.reason;
      await this.#inTransaction.query('COMMIT');
      return worked.value;
    } catch (error) {
      await this.#inTransaction.query('ROLLBACK').catch(() => undefined);
      throw error;
    }
  }

  #ask<Row>(request: WorkerRequest): Promise<Row[]> {
    return new Promise((resolve, reject) => {
      const settle = (answer: WorkerAnswer): void => {
        if (Array.isArray(answer)) resolve(answer as Row[]);
        else reject(Object.assign(new Error(answer.message), { code: answer.code }));
      };
      if (this.#closed) return settle(this.#closed);
      this.#callers.push(settle);
      if (this.#unsent.push(request) === 1) process.nextTick(() => this.#send());
    });
  }

  /** Waking the thread costs more than most statements, so those of one turn travel together. */
  #send(): void {
    if (this.#unsent.length > 0) this.#worker.postMessage(this.#unsent.splice(0));
  }
}
