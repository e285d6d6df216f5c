import { join } from 'node:path';
import {
  hasPostgres,
  hasProgram,
  startNats,
  startPostgres,
  startRedis,
  tempFolder,
} from '@wakit/test-support';
import { type EventProvider, memoryProvider } from '../index.js';
import { natsProvider } from '../nats.js';
import { postgresProvider } from '../postgres.js';
import { redisProvider } from '../redis.js';
import { sqliteProvider } from '../sqlite.js';

type Options = Record<string, number>;

export interface Backend {
  /** An empty store. Each call of the result gives one more instance's provider for it. */
  newStore(options?: Options): () => EventProvider;
  restart?(): Promise<void>;
  stop?(): Promise<void>;
}

let stores = 0;

/** A short retention, in each provider's own terms. */
export const SHORT_RETENTION = { maxEvents: 3, maxAgeMs: 1500, sweepMs: 50 };

export const BACKENDS: { name: string; available: boolean; start(): Promise<Backend> }[] = [
  {
    name: 'memory',
    available: true,
    start: async () => ({
      newStore(options) {
        const provider = memoryProvider(options);
        return () => provider;
      },
    }),
  },
  {
    name: 'sqlite',
    available: true,
    start: async () => ({
      newStore(options) {
        const path = join(tempFolder(), 'events.db');
        return () => sqliteProvider({ path, pollMs: 20, ...options });
      },
    }),
  },
  {
    name: 'postgres',
    available: hasPostgres(),
    async start() {
      const { url, restart, stop } = await startPostgres();
      const newStore = (options?: Options) => {
        const table = `events_${++stores}`;
        return () => postgresProvider({ url, table, ...options });
      };
      return { newStore, restart, stop };
    },
  },
  {
    name: 'redis',
    available: hasProgram('redis-server'),
    async start() {
      const { url, restart, stop } = await startRedis();
      const newStore = (options?: Options) => {
        const stream = `events:${++stores}`;
        return () => redisProvider({ url, stream, ...options });
      };
      return { newStore, restart: () => restart('SIGKILL'), stop };
    },
  },
  {
    name: 'nats',
    available: hasProgram('nats-server'),
    async start() {
      const { url, restart, stop } = await startNats();
      const newStore = (options?: Options) => {
        const stream = `EVENTS${++stores}`;
        return () => natsProvider({ url, stream, subjectPrefix: stream.toLowerCase(), ...options });
      };
      return { newStore, restart: () => restart('SIGINT'), stop };
    },
  },
];
