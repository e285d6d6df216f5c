import { queueFull } from './errors.js';

/** A job deals with its own errors. */
type Job = () => Promise<void>;

/** Starts jobs in the order given, a limited number at a time. */
export class WorkerPool {
  readonly #queue: Job[] = [];
  #active = 0;
  #reserved = 0;

  constructor(
    private readonly workers: number,
    private readonly capacity: number,
  ) {}

  get queued(): number {
    return this.#queue.length;
  }

  get active(): number {
    return this.#active;
  }

  /** Holds a place while an event is stored, so that none is stored and then refused. */
  reserve(): void {
    if (this.#reserved + this.queued + this.#active >= this.capacity + this.workers) {
      throw queueFull(this.capacity);
    }
    this.#reserved++;
  }

  unreserve(): void {
    this.#reserved--;
  }

  /** Resolves when the job starts, which lets a reader go no faster than the workers. */
  admit(job: Job): Promise<void> {
    return new Promise((started) => {
      this.add(() => {
        started();
        return job();
      });
    });
  }

  add(job: Job): void {
    this.#queue.push(job);
    if (this.#active < this.workers) void this.#work();
  }

  async #work(): Promise<void> {
    this.#active++;
    for (let job; (job = this.#queue.shift());) await job();
    this.#active--;
  }
}
