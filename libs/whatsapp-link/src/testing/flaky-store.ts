import { type AccountStore, createMemoryStore, type StoreEntry } from '../index.js';

/** A store that a test can break and mend, over another that keeps the data. */
export function flakyStore(inner: AccountStore = createMemoryStore()) {
  const store = {
    broken: false,
    failures: 0,
    writes: [] as (readonly StoreEntry[])[],
    check() {
      if (!store.broken) return;
      store.failures++;
      throw new Error('The database is away.');
    },
    async get(type: string, ids: readonly string[]) {
      store.check();
      return inner.get(type, ids);
    },
    async set(entries: readonly StoreEntry[]) {
      store.check();
      store.writes.push(entries);
      await inner.set(entries);
    },
    async clear() {
      store.check();
      await inner.clear();
    },
  };
  return store;
}

export const hasLogin = async (store: AccountStore) =>
  (await store.get('login', ['creds'])).size === 1;
