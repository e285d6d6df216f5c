import { createHash, randomUUID } from 'node:crypto';
import { type Connection, ResultSet } from '../database/database.js';
import type { QueryUser } from '../security/provider.js';
import { fingerprint } from '../sql.js';

/** Keeps pages and totals. Keys start with the generation, so a read that races a write cannot stick. */
export interface QueryCache {
  /** Changes with every `clear`. */
  generation(): Promise<string>;
  get(key: string): Promise<string | undefined>;
  set(key: string, value: string): Promise<void>;
  clear(): Promise<void>;
}

const DEFAULT_TTL_MS = 120_000;
const MAX_ENTRY_LENGTH = 4 * 1024 * 1024;

export interface MemoryCacheOptions {
  /** Default: 2 minutes. */
  ttlMs?: number;
  /** Default: 64 MiB. The least recently used entries go first. */
  maxBytes?: number;
}

export function memoryCache(options: MemoryCacheOptions = {}): QueryCache {
  const { ttlMs = DEFAULT_TTL_MS, maxBytes = 64 * 1024 * 1024 } = options;
  const entries = new Map<string, { value: string; expires: number }>();
  let [generation, bytes] = [0, 0];
  const sizeOf = (key: string, value: string): number => 2 * (key.length + value.length) + 100;

  function remove(key: string): void {
    const entry = entries.get(key);
    if (entry) bytes -= sizeOf(key, entry.value);
    entries.delete(key);
  }

  function put(key: string, value: string, expires: number): void {
    remove(key);
    entries.set(key, { value, expires });
    bytes += sizeOf(key, value);
    while (bytes > maxBytes) remove(entries.keys().next().value!);
  }

  return {
    generation: async () => String(generation),
    async get(key) {
      const entry = entries.get(key);
      if (!entry || entry.expires <= Date.now()) return void remove(key);
      put(key, entry.value, entry.expires);
      return entry.value;
    },
    set: async (key, value) => put(key, value, Date.now() + ttlMs),
    async clear() {
      generation++;
      entries.clear();
      bytes = 0;
    },
  };
}

/** A connected client of `redis`, `@redis/client` or `ioredis`. */
export type RedisClient =
  | { call(command: string, ...args: string[]): Promise<unknown> }
  | { sendCommand(args: string[]): Promise<unknown> };

export interface RedisCacheOptions {
  /** Default: 2 minutes. */
  ttlMs?: number;
  /** Give each database its own. Default: `wakit:query:`. */
  prefix?: string;
}

const REDIS_PATIENCE_MS = 1000;

/** A cache that instances share: a write on one clears it for all. */
export function redisCache(client: RedisClient, options: RedisCacheOptions = {}): QueryCache {
  const { ttlMs = DEFAULT_TTL_MS, prefix = 'wakit:query:' } = options;
  const generationKey = `${prefix}generation`;

  /** A client queues commands while it reconnects, and reads must not wait for that. */
  function send(command: string, ...args: string[]): Promise<string | undefined> {
    const reply =
      'call' in client ? client.call(command, ...args) : client.sendCommand([command, ...args]);
    return new Promise((resolve, reject) => {
      const timer = setTimeout(() => reject(new Error('Redis did not answer.')), REDIS_PATIENCE_MS);
      void reply
        .then((value) => resolve(typeof value === 'string' ? value : undefined), reject)
        .finally(() => clearTimeout(timer));
    });
  }

  // Random rather than counted, so that an evicted counter cannot bring old entries back.
  async function renew(): Promise<string> {
    const generation = randomUUID();
    await send('SET', generationKey, generation);
    return generation;
  }

  return {
    generation: async () => (await send('GET', generationKey)) ?? renew(),
    get: (key) => send('GET', prefix + key),
    set: async (key, value) => void (await send('SET', prefix + key, value, 'PX', String(ttlMs))),
    clear: async () => void (await renew()),
  };
}

/** Answers one user's statements from the cache. If the cache fails, the database answers. */
export async function cachedConnection(
  connection: Connection,
  cache: QueryCache,
  user: QueryUser | undefined,
  report: (error: unknown) => void,
): Promise<Connection> {
  const failed = (error: unknown): undefined => void report(error);
  const generation = await cache.generation().catch(failed);
  if (generation === undefined) return connection;
  return {
    query: (statement) => connection.query(statement),
    describe: (statement) => connection.describe(statement),
    async select(statement, fields) {
      const identity = JSON.stringify([user?.user_id ?? null, fields, fingerprint(statement)]);
      const key = `${generation}:${createHash('sha256').update(identity).digest('base64url')}`;
      const kept = await cache.get(key).catch(failed);
      if (kept !== undefined) return new ResultSet(kept.slice(kept.indexOf('[')), parseInt(kept));
      const result = await connection.select(statement, fields);
      const { json, count } = result;
      if (json.length <= MAX_ENTRY_LENGTH) await cache.set(key, `${count}${json}`).catch(failed);
      return result;
    },
  };
}
