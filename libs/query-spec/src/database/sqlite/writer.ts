import { type ResultSet, timedOut, transactionEnded } from '../database.js';
import type { ProcessSettings } from './messages.js';
import { Job, SqliteProcess } from './sqlite-process.js';

export type RunJob = (line: string) => Promise<ResultSet>;

/** The one connection that writes, lent to one caller at a time. */
export class Writer {
  #process: SqliteProcess;
  #lastTurn: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly settings: ProcessSettings,
    private readonly timeoutMs: number,
  ) {
    this.#process = new SqliteProcess(settings);
  }

  get opened(): Promise<void> {
    return this.#process.opened;
  }

  /** Waits for earlier callers, then gives `work` the connection until it settles. */
  async exclusively<Result>(work: (run: RunJob) => Promise<Result>): Promise<Result> {
    const previous = this.#lastTurn;
    let release = (): void => undefined;
    const turn = new Promise<void>((resolve) => (release = resolve));
    this.#lastTurn = previous.then(() => turn);
    let ended = false;
    try {
      await this.#inTime(previous);
      if (!this.#process.alive) this.#process = new SqliteProcess(this.settings);
      // A turn stays with its process: a new one would not be in the same transaction.
      const lent = this.#process;
      return await work(async (line) => {
        if (ended || !lent.alive) throw transactionEnded();
        const answer = new Promise<ResultSet>((resolve, reject) => {
          lent.send(new Job(line, Infinity, resolve, reject), 0);
        });
        return this.#inTime(answer, () => lent.kill());
      });
    } finally {
      ended = true;
      release();
    }
  }

  async close(): Promise<void> {
    await this.#inTime(this.#lastTurn).catch(() => undefined);
    await this.#process.close();
  }

  #inTime<Result>(pending: Promise<Result>, onTimeout?: () => void): Promise<Result> {
    return new Promise((resolve, reject) => {
      const timer = setTimeout(() => {
        onTimeout?.();
        reject(timedOut(this.timeoutMs));
      }, this.timeoutMs);
      void pending.then(resolve, reject).finally(() => clearTimeout(timer));
    });
  }
}
