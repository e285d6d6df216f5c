import { join } from 'node:path';
import { type ErrorReporter, migrate, openSqliteStorage, type Storage } from '@wakit/webhook-hooks';
import type { GatewayConfig } from '../config.js';
import { SCHEMAS } from './schema.js';

type StorageConfig = Pick<GatewayConfig, 'data_dir' | 'database_url' | 'lease_seconds'>;

export const sqlitePath = (dataDir: string): string => join(dataDir, 'gateway.db');

async function connect(config: StorageConfig, onError?: ErrorReporter): Promise<Storage> {
  if (!config.database_url) return openSqliteStorage(sqlitePath(config.data_dir));
  const { openPostgresStorage } = await import('@wakit/webhook-hooks/postgres');
  const leaseMs = config.lease_seconds * 1000;
  return openPostgresStorage(config.database_url, { leaseMs, onError });
}

/** The configured database, with all of its tables up to date. */
export async function openStorage(
  config: StorageConfig,
  onError?: ErrorReporter,
): Promise<Storage> {
  const storage = await connect(config, onError);
  try {
    for (const schema of SCHEMAS) await migrate(storage.db, schema);
    return storage;
  } catch (error) {
    await storage.close();
    throw error;
  }
}
