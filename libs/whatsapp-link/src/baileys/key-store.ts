import { BoundedMap } from '../bounded-map.js';
import { keepTrying } from '../retry.js';
import type { AccountStore, StoreEntry } from '../store.js';

/** Read for nearly every message. Only one process holds an account, so they cannot go stale. */
const CACHED_TYPES = new Set([
  'session',
  'sender-key',
  'identity-key',
  'lid-mapping',
  'device-list',
  'tctoken',
]);
const CACHE_ENTRIES = 1000;

/**
 * An account's store, with changes gathered in memory and written in atomic batches.
 * A failing store is tried again until the account stops.
 */
export class KeyStore {
  readonly #staged = new Map<string, StoreEntry>();
  readonly #cache = new BoundedMap<string, string | null>(CACHE_ENTRIES);
  #lock: Promise<unknown> = Promise.resolve();
  #closed = false;

  constructor(
    private readonly store: AccountStore,
    private readonly stopped: AbortSignal,
    private readonly onFailure: (error: unknown) => void,
  ) {}

  /** Sees staged changes too. */
  async read(type: string, ids: readonly string[]): Promise<Map<string, string>> {
    const known = new Map(ids.map((id) => [id, this.#recall(type, id)]));
    const missing = [...known.keys()].filter((id) => known.get(id) === undefined);
    const fetched =
      missing.length > 0 ? await this.#try(() => this.store.get(type, missing)) : undefined;
    const found = new Map<string, string>();
    for (const [id, before] of known) {
      // What was staged during the fetch is newer than what the fetch gave.
      let value = this.#recall(type, id);
      if (value === undefined) value = before ?? fetched?.get(id) ?? null;
      this.#remember(type, id, value);
      if (value !== null) found.set(id, value);
    }
    return found;
  }

  async readOne(type: string, id: string): Promise<string | undefined> {
    return (await this.read(type, [id])).get(id);
  }

  stage(entry: StoreEntry): void {
    this.#staged.set(`${entry.type}/${entry.id}`, entry);
    this.#remember(entry.type, entry.id, entry.value);
  }

  /** Runs alone, and all that it stages is written together. It must not wait for a `commit`. */
  exclusive<T>(work: () => Promise<T>): Promise<T> {
    const result = this.#lock.then(work);
    this.#lock = result.catch(() => undefined);
    return result;
  }

  /** Resolves when all that is staged is durable. */
  commit(): Promise<void> {
    return this.exclusive(async () => {
      const batch = [...this.#staged];
      if (batch.length === 0) return;
      await this.#try(() => this.store.set(batch.map(([, entry]) => entry)));
      for (const [key, entry] of batch) {
        if (this.#staged.get(key) === entry) this.#staged.delete(key);
      }
    });
  }

  /** Writes what is left, if the store allows, and then refuses all use. */
  async close(): Promise<void> {
    await this.commit().catch(() => undefined);
    await this.exclusive(async () => (this.#closed = true));
  }

  #try<T>(work: () => Promise<T>): Promise<T> {
    if (this.#closed) return Promise.reject(new Error('The account has stopped.'));
    return keepTrying(work, this.stopped, this.onFailure);
  }

  #recall(type: string, id: string): string | null | undefined {
    const staged = this.#staged.get(`${type}/${id}`);
    return staged ? staged.value : this.#cache.get(`${type}/${id}`);
  }

  #remember(type: string, id: string, value: string | null): void {
    if (CACHED_TYPES.has(type)) this.#cache.set(`${type}/${id}`, value);
  }
}
