import type { Database, ModelDefinition } from '@wakit/query-spec';
import type { Server } from '@wakit/server-kit';
import { milliseconds } from '../config/fields.js';
import { badSetting } from '../config/load.js';
import type { Config } from '../config/schema.js';
import type { Feature } from './api.js';
import { locate } from './locations.js';
import { keyOf } from './names.js';

/** Where the served data comes from. */
export interface Source {
  /** Safe to print: it holds no password. */
  label: string;
  database: Database;
  models: ModelDefinition[];
  /** Its own hooks and routes. */
  attach?: Feature;
}

const EVENT_STORE_SUFFIXES = ['', '_groups', '_claims', '_format'];

/** An event store holds rows as written, unmasked. It may share the database, but is never served. */
function withoutEventStores(models: ModelDefinition[]): ModelDefinition[] {
  const keys = new Set(models.map(keyOf));
  const stores = [...keys]
    .map((key) => EVENT_STORE_SUFFIXES.map((suffix) => key + suffix))
    .filter((tables) => tables.every((table) => keys.has(table)))
    .flat();
  return models.filter((model) => !stores.includes(keyOf(model)));
}

async function connect(db: string, config: Config): Promise<Omit<Source, 'models'>> {
  const location = locate(db, 'db', ['postgres']);
  const options = {
    writable: config.writable,
    queryTimeoutMs: milliseconds(config.limits.query_seconds),
    poolSize: config.pool_size,
  };
  if (location.kind === 'sqlite') {
    const { openSqlite } = await import('@wakit/query-spec/sqlite');
    return { label: location.path, database: await openSqlite(location.path, options) };
  }
  const { openPostgres } = await import('@wakit/query-spec/postgres');
  const database = await openPostgres(location.url, { ...options, schemas: config.schemas });
  return { label: 'PostgreSQL', database };
}

/** Opens what the config names, and has the server close it. */
export async function openSource(config: Config, server: Server): Promise<Source> {
  if (config.archive !== undefined) {
    const { openArchiveSource } = await import('./archive.js');
    return openArchiveSource(config.archive, config, server);
  }
  if (config.db === undefined) {
    const remedy = 'Pass --db FILE|URL or --archive FILE, or set one of them in the config.';
    throw badSetting('db', 'no database is named.', remedy);
  }
  const { label, database } = await connect(config.db, config);
  server.onStopped(() => database.close());
  return { label, database, models: withoutEventStores(await database.introspect()) };
}
