import { Loop } from '../storage/loop.js';
import type { QueueReader, Storage, Track } from '../storage/storage.js';
import { Lanes } from './lanes.js';
import { type DueDelivery, loadDeliveries } from './results.js';

/** How many of a hook's deliveries are in memory at most, however many wait on disk. */
const WINDOW: Record<Track, number> = { pending: 1024, retrying: 256 };
const BATCH = 256;
const SHORTEST_SLEEP_MS = 20;

export interface TrackRunnerOptions {
  hookId: string;
  track: Track;
  concurrency: number;
  /** Resolves when the call has ended, which frees the chat; `recorded`, when that is on disk. */
  attempt(delivery: DueDelivery): Promise<{ recorded: Promise<void> }>;
  onError(error: unknown): void;
}

/** Works through one track of one hook: each chat in order, and chats side by side. */
export class TrackRunner {
  readonly #taken = new Set<number>();
  readonly #lanes: Lanes<DueDelivery>;
  readonly #loop: Loop;
  readonly #stopListening: () => void;
  #reader: QueueReader | undefined;
  #waitsForRoom = false;
  #onDrained: (() => void) | undefined;
  #stopped: Promise<void> | undefined;

  constructor(
    private readonly storage: Storage,
    private readonly options: TrackRunnerOptions,
  ) {
    this.#lanes = new Lanes(options.concurrency, (delivery) => this.#run(delivery));
    this.#loop = new Loop(
      () => this.#fill(),
      (error) => {
        // What the failed read took is unknown, so the queue is opened afresh.
        this.#reader = undefined;
        options.onError(error);
      },
    );
    this.#stopListening = storage.signals.on(`${options.track}:${options.hookId}`, this.#loop.wake);
    this.#loop.wake();
  }

  /** Starts no further call, and resolves when the open ones are recorded. */
  stop(): Promise<void> {
    this.#stopListening();
    return (this.#stopped ??= this.#loop.stop().then(async () => {
      if (this.#taken.size > 0) await new Promise<void>((resolve) => (this.#onDrained = resolve));
    }));
  }

  get #hasRoom(): boolean {
    const size = this.#taken.size;
    return this.#reader ? size + BATCH / 2 <= WINDOW[this.options.track] : size === 0;
  }

  async #fill(): Promise<number | undefined> {
    const { hookId, track } = this.options;
    this.#waitsForRoom = !this.#hasRoom;
    if (this.#waitsForRoom) return undefined;
    this.#reader ??= await this.storage.queue.open(hookId, track);
    const limit = Math.min(BATCH, WINDOW[track] - this.#taken.size);
    const ids = await this.#reader(limit, this.#taken);
    for (const delivery of ids.length ? await loadDeliveries(this.storage.db, ids, track) : []) {
      this.#taken.add(delivery.id);
      this.#lanes.add(`${delivery.account_id}\n${delivery.chat}`, delivery);
    }
    if (ids.length === limit) this.#loop.wake();
    else if (track === 'retrying') return this.#untilNextRetry();
    return undefined;
  }

  async #untilNextRetry(): Promise<number | undefined> {
    const [next] = await this.storage.db.query<{ next_attempt_at: number }>(
      `SELECT next_attempt_at FROM deliveries
       WHERE status = 'retrying' AND hook_id = ? AND id NOT IN ? ORDER BY next_attempt_at LIMIT 1`,
      [this.options.hookId, [...this.#taken]],
    );
    return next && Math.max(next.next_attempt_at - Date.now(), SHORTEST_SLEEP_MS);
  }

  async #run(delivery: DueDelivery): Promise<void> {
    if (this.#stopped) return this.#release(delivery);
    const { recorded } = await this.options.attempt(delivery);
    void recorded.then(() => this.#release(delivery));
  }

  #release({ id }: DueDelivery): void {
    this.#taken.delete(id);
    if (this.#taken.size === 0) this.#onDrained?.();
    // A retry that failed again was hidden from the reader until now.
    if (this.#waitsForRoom ? this.#hasRoom : this.options.track === 'retrying') this.#loop.wake();
  }
}
