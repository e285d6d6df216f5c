import { setTimeout as sleep } from 'node:timers/promises';
import { queueFull } from '../errors.js';

const MAX_BATCH_ITEMS = 500;
const MAX_BATCH_BYTES = 4_000_000;
const MAX_WAITING_ITEMS = 100_000;
const MAX_WAITING_BYTES = 128_000_000;
const RETRY_MS = 100;

class Batch<Item> {
  readonly items: Item[] = [];
  readonly openedAt = Date.now();
  bytes = 0;
  resolve!: () => void;
  reject!: (error: unknown) => void;
  readonly written = new Promise<void>((resolve, reject) => {
    this.resolve = resolve;
    this.reject = reject;
  });
}

/** Writes in order, one batch at a time: what arrives during a write shares the next one. */
export class Batcher<Item> {
  readonly #waiting: Batch<Item>[] = [];
  #items = 0;
  #bytes = 0;
  #running: Promise<void> | undefined;

  /** `write` must be safe to repeat: it is tried again until a batch is `timeoutMs` old. */
  constructor(
    private readonly write: (items: Item[]) => Promise<void>,
    private readonly timeoutMs: number,
  ) {}

  add(item: Item, bytes = 0): Promise<void> {
    if (this.#items >= MAX_WAITING_ITEMS || this.#bytes >= MAX_WAITING_BYTES) {
      return Promise.reject(queueFull(this.#items));
    }
    let batch = this.#waiting.at(-1);
    if (!batch || batch.items.length >= MAX_BATCH_ITEMS || batch.bytes >= MAX_BATCH_BYTES) {
      batch = new Batch();
      this.#waiting.push(batch);
    }
    batch.items.push(item);
    batch.bytes += bytes;
    this.#items++;
    this.#bytes += bytes;
    this.#running ??= Promise.resolve().then(() => this.#run());
    return batch.written;
  }

  async idle(): Promise<void> {
    while (this.#running) await this.#running;
  }

  async #run(): Promise<void> {
    for (let batch; (batch = this.#waiting.shift());) {
      await this.#persist(batch).then(batch.resolve, batch.reject);
      this.#items -= batch.items.length;
      this.#bytes -= batch.bytes;
    }
    this.#running = undefined;
  }

  async #persist(batch: Batch<Item>): Promise<void> {
    for (;;) {
      try {
        return await this.write(batch.items);
      } catch (error) {
        if (Date.now() - batch.openedAt >= this.timeoutMs) throw error;
        await sleep(RETRY_MS);
      }
    }
  }
}
