import { Loop } from './loop.js';
import type { ErrorReporter, Storage } from './storage.js';

export interface Stoppable {
  /** Unless `graceful`, the lock is gone and the work must end at once. */
  stop(graceful: boolean): Promise<void>;
}

export interface SupervisorOptions<Worker> {
  /** Names the locks, and the signal that says that `wanted` has changed. */
  kind: string;
  /** Each id that should run somewhere, with a revision. A new revision restarts its worker. */
  wanted(): Promise<ReadonlyMap<string, string>>;
  start(id: string): Worker;
  onError: ErrorReporter;
}

/** Keeps one worker running for each wanted id whose lock this instance holds. */
export class Supervisor<Worker extends Stoppable> {
  readonly #running = new Map<string, { worker: Worker; revision: string }>();
  readonly #stopping = new Map<string, { worker: Worker; done: Promise<void> }>();
  readonly #loop: Loop;
  readonly #unregister: (() => void)[];
  #held = new Set<string>();
  #losses = 0;

  constructor(
    private readonly storage: Storage,
    private readonly options: SupervisorOptions<Worker>,
  ) {
    this.#loop = new Loop(
      () => this.#reconcile(),
      (error) => options.onError(error, `assigning ${options.kind}`),
    );
    this.#unregister = [
      storage.signals.on(options.kind, this.#loop.wake),
      storage.locks.onLost(() => this.#letGo()),
    ];
  }

  get size(): number {
    return this.#running.size;
  }

  get(id: string): Worker | undefined {
    return this.#running.get(id)?.worker;
  }

  /** Starts and stops workers to match what is wanted now. */
  refresh(): Promise<void> {
    return this.#loop.runOnce();
  }

  async stop(): Promise<void> {
    await this.#loop.stop();
    for (const id of this.#running.keys()) this.#retire(id, true);
    await Promise.all([...this.#stopping.values()].map(({ done }) => done));
    for (const unregister of this.#unregister) unregister();
  }

  async #letGo(): Promise<void> {
    this.#losses++;
    const draining = [...this.#stopping.values()].map(({ worker }) => worker.stop(false));
    for (const id of this.#running.keys()) this.#retire(id, false);
    await Promise.allSettled([
      ...draining,
      ...[...this.#stopping.values()].map(({ done }) => done),
    ]);
  }

  async #reconcile(): Promise<number> {
    const { locks } = this.storage;
    const { kind } = this.options;
    const wanted = await this.options.wanted();
    for (const [id, { revision }] of this.#running) {
      if (wanted.get(id) !== revision) this.#retire(id, true);
    }
    for (const id of this.#held) {
      if (wanted.has(id) || this.#stopping.has(id)) continue;
      await locks.release(kind, id);
      this.#held.delete(id);
    }
    const lossesBefore = this.#losses;
    const held = await locks.claim(kind, [...wanted.keys()]);
    if (this.#losses !== lossesBefore) return locks.checkEveryMs;
    for (const [id, revision] of wanted) {
      if (!held.has(id) || this.#running.has(id) || this.#stopping.has(id)) continue;
      this.#held.add(id);
      this.#start(id, revision);
    }
    return locks.checkEveryMs;
  }

  #start(id: string, revision: string): void {
    try {
      this.#running.set(id, { worker: this.options.start(id), revision });
    } catch (error) {
      this.options.onError(error, `starting ${id}`);
    }
  }

  /** Does not wait, so that one slow worker keeps no other from starting. */
  #retire(id: string, graceful: boolean): void {
    const worker = this.get(id);
    if (!worker) return;
    this.#running.delete(id);
    const done = worker
      .stop(graceful)
      .catch((error: unknown) => this.options.onError(error, `stopping ${id}`))
      .then(() => {
        this.#stopping.delete(id);
        this.#loop.wake();
      });
    this.#stopping.set(id, { worker, done });
  }
}
