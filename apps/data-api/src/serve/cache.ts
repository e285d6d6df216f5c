import { errorMessage } from '@wakit/contracts';
import { memoryCache, type QueryCache, redisCache } from '@wakit/query-spec';
import type { Server } from '@wakit/server-kit';
import { milliseconds } from '../config/fields.js';
import { badSetting } from '../config/load.js';
import type { Config } from '../config/schema.js';

const RECONNECT_MS = 1000;

export async function openCache(
  { cache }: Config,
  server: Server,
): Promise<QueryCache | undefined> {
  if (!cache) return undefined;
  const ttlMs = milliseconds(cache.ttl_seconds);
  if (!cache.redis_url) return memoryCache({ ttlMs, maxBytes: cache.max_bytes });

  const { createClient } = await import('@redis/client');
  let hasConnected = false;
  const client = createClient({
    url: cache.redis_url,
    // While Redis is away, requests should go to the database instead of waiting for it.
    disableOfflineQueue: true,
    socket: { reconnectStrategy: () => hasConnected && RECONNECT_MS },
  });
  client.on(
    'error',
    (err: unknown) => hasConnected && server.log.warn({ err }, 'cache unreachable'),
  );
  await client.connect().catch((error: unknown) => {
    const problem = `cannot connect: ${errorMessage(error)}`;
    throw badSetting('cache.redis_url', problem, 'Start Redis, or correct the URL.');
  });
  hasConnected = true;
  server.onStopped(() => client.destroy());
  return redisCache(client, { ttlMs, prefix: cache.redis_prefix });
}
