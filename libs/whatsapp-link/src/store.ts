import type { Instant } from '@wakit/contracts';

export interface StoreEntry {
  type: string;
  id: string;
  /** Opaque text, often secret. Null deletes the entry. */
  value: string | null;
  /** After this the store may drop the entry. Without it, the entry stays. */
  expiresAt?: Instant;
}

/** One account's login, Signal keys and recent messages: text by type and id. */
export interface AccountStore {
  /** The values that exist, by id. Up to about a thousand ids at once. */
  get(type: string, ids: readonly string[]): Promise<Map<string, string>>;
  /** Writes all of the entries or none, durably. No type and id comes twice. */
  set(entries: readonly StoreEntry[]): Promise<void>;
  /** Deletes everything of this account, atomically. */
  clear(): Promise<void>;
}

/** A store that lasts as long as the process. For tests and trials. */
export function createMemoryStore(): AccountStore {
  const values = new Map<string, string>();
  return {
    async get(type, ids) {
      const found = new Map<string, string>();
      for (const id of ids) {
        const value = values.get(`${type}/${id}`);
        if (value !== undefined) found.set(id, value);
      }
      return found;
    },
    async set(entries) {
      for (const { type, id, value } of entries) {
        if (value === null) values.delete(`${type}/${id}`);
        else values.set(`${type}/${id}`, value);
      }
    },
    async clear() {
      values.clear();
    },
  };
}
