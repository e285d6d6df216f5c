import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { fromPlainError, type PlainError } from '../plain-error.js';
import type { Addition } from './worker.js';

const WORKER = new URL('../../dist/archive/worker.js', import.meta.url);

/** An archive that is open on another thread. Wait for one write before starting the next. */
export class ArchiveWriter {
  #worker: Worker | undefined;

  constructor(readonly path: string) {}

  /** Opens or creates the archive if need be. Repeating a write adds nothing. */
  async write(additions: Addition[]): Promise<void> {
    const worker = (this.#worker ??= this.#startWorker());
    worker.postMessage(additions);
    const [failure] = (await once(worker, 'message')) as [PlainError | null];
    if (failure) throw fromPlainError(failure);
  }

  async close(): Promise<void> {
    if (!this.#worker) return;
    this.#worker.postMessage('close');
    await once(this.#worker, 'exit');
  }

  #startWorker(): Worker {
    const forget = (): void => (this.#worker = undefined);
    return new Worker(WORKER, { workerData: this.path, execArgv: [] })
      .once('error', forget)
      .once('exit', forget);
  }
}
