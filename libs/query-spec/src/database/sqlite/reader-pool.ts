import { availableParallelism } from 'node:os';
import { timedOut } from '../database.js';
import type { ProcessSettings } from './messages.js';
import { type Job, SqliteProcess } from './sqlite-process.js';

/** A query that runs this long counts as slow: the jobs behind it move to another process. */
const SLOW_MS = 50;
/** Starting a process costs more than a short wait for work that nobody needs any more. */
const ABANDON_MS = 1000;
const CHECK_EVERY_MS = 20;
const IDLE_MS = 60_000;

/**
 * Runs reads. Quick ones queue up in few processes, which keeps them cheap. Reads can safely be
 * repeated, so those caught behind a slow one are simply sent again elsewhere.
 */
export class ReaderPool {
  #readers: SqliteProcess[] = [];
  /** Jobs that found every process busy with a slow query. */
  #waiting: Job[] = [];
  #timer: NodeJS.Timeout | undefined;
  readonly #parallelism = Math.max(1, availableParallelism() - 1);

  constructor(
    private readonly settings: ProcessSettings,
    private readonly size: number,
    private readonly timeoutMs: number,
  ) {}

  async open(): Promise<void> {
    await this.#start().opened;
  }

  run(job: Job, now: number): void {
    const reader = this.#choose();
    job.owner = undefined;
    if (reader) reader.send(job, now);
    else this.#waiting.push(job);
    // Timers run before I/O: answers that came while the server was busy must be read first.
    this.#timer ??= setInterval(() => setImmediate(this.#check), CHECK_EVERY_MS);
  }

  async close(reason: Error): Promise<void> {
    clearInterval(this.#timer);
    for (const job of this.#waiting.splice(0)) job.settle(reason);
    await Promise.all(this.#readers.splice(0).map((reader) => reader.close()));
  }

  #start(): SqliteProcess {
    const reader = new SqliteProcess(this.settings);
    this.#readers.push(reader);
    return reader;
  }

  #choose(): SqliteProcess | undefined {
    let best: SqliteProcess | undefined;
    let [living, usable] = [0, 0];
    for (const reader of this.#readers) {
      if (!reader.alive) continue;
      living++;
      if (reader.isStuck || ++usable > this.#parallelism) continue;
      if (!best || reader.jobs.length < best.jobs.length) best = reader;
    }
    const wantsMore = !best || (best.jobs.length > 1 && usable < this.#parallelism);
    return wantsMore && living < this.size ? this.#start() : best;
  }

  readonly #check = (): void => {
    const now = performance.now();
    const displaced = this.#waiting.splice(0);
    for (const reader of this.#readers) displaced.push(...this.#relieve(reader, now));
    this.#readers = this.#readers.filter((reader) => reader.alive);
    for (const job of displaced) {
      if (job.settled) continue;
      if (now > job.deadline) job.settle(timedOut(this.timeoutMs));
      else this.run(job, now);
    }
    if (this.#waiting.length > 0 || this.#readers.some(({ jobs }) => jobs.length > 0)) return;
    clearInterval(this.#timer);
    this.#timer = undefined;
  };

  /** Ends a process whose work nobody waits for, and returns the jobs that must move. */
  #relieve(reader: SqliteProcess, now: number): Job[] {
    const [running] = reader.jobs;
    if (!running) {
      if (now - reader.progressAt > IDLE_MS && reader !== this.#readers[0]) void reader.close();
      return [];
    }
    const isOverdue = now > running.deadline;
    const silentMs = now - reader.progressAt;
    if (!isOverdue && silentMs <= SLOW_MS) return [];
    reader.isStuck = true;
    if (isOverdue) running.settle(timedOut(this.timeoutMs));
    if (isOverdue || (running.settled && silentMs > ABANDON_MS)) reader.kill();
    const moving = reader.jobs.slice(1).filter((job) => job.owner === reader);
    for (const job of moving) job.owner = undefined;
    return moving;
  }
}
