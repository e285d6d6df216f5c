import { fileURLToPath } from 'node:url';
import type { Database, ModelDefinition } from '@wakit/query-spec';
import type { Server } from '@wakit/server-kit';
import { badSetting } from '../config/load.js';
import type { Config } from '../config/schema.js';
import type { Feature } from './api.js';

/** Where the served data comes from. */
export interface Source {
  /** Safe to print: it holds no password. */
  label: string;
  database: Database;
  models: ModelDefinition[];
  /** Its own hooks and routes. */
  attach?: Feature;
}

const POSTGRES_URL = /^postgres(ql)?:\/\//i;
const SQLITE_SCHEME = /^(sqlite3?|file):(\/\/)?/i;
const OTHER_URL = /^([a-z][a-z\d+.-]+):\/\//i;

function sqlitePath(db: string): string {
  if (/^file:\/\/\//i.test(db)) return fileURLToPath(db);
  const path = db.replace(SQLITE_SCHEME, '');
  const scheme = OTHER_URL.exec(path)?.[1];
  if (!scheme) return path;
  throw badSetting('db', `${scheme} is not supported.`, 'Give a SQLite file or a postgres:// URL.');
}

async function connect(db: string, config: Config): Promise<Omit<Source, 'models'>> {
  const options = {
    writable: config.writable,
    queryTimeoutMs: Math.ceil(config.limits.query_seconds * 1000),
    poolSize: config.pool_size,
  };
  if (POSTGRES_URL.test(db)) {
    const { openPostgres } = await import('@wakit/query-spec/postgres');
    const database = await openPostgres(db, { ...options, schemas: config.schemas });
    return { label: 'PostgreSQL', database };
  }
  const { openSqlite } = await import('@wakit/query-spec/sqlite');
  const path = sqlitePath(db);
  return { label: path, database: await openSqlite(path, options) };
}

/** Opens what the config names, and has the server close it. */
export async function openSource(config: Config, server: Server): Promise<Source> {
  if (config.db === undefined) {
    throw badSetting('db', 'no database is named.', 'Pass --db FILE|URL, or set db in the config.');
  }
  const { label, database } = await connect(config.db, config);
  server.onStopped(() => database.close());
  return { label, database, models: await database.introspect() };
}
