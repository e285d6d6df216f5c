import { errorCode, errorMessage, WakitError } from '@wakit/contracts';
import pg from 'pg';
import { migrate } from '../storage/migrate.js';
import { WEBHOOKS_SCHEMA } from '../storage/schema.js';
import type { ErrorReporter, Storage } from '../storage/storage.js';
import { connectionSettings, PostgresDatabase } from './database.js';
import { LOCKS_SCHEMA, PostgresLocks } from './locks.js';
import { Notifications } from './notifications.js';
import { PostgresQueue } from './queue.js';

export { copyToPostgres } from './copy.js';

export interface PostgresOptions {
  /** How long the locks of an instance that has died stay taken. Default 15,000. */
  leaseMs?: number;
  onError?: ErrorReporter;
}

/** Opens a database that several instances may share, in its schemas `wakit` and `wakit_queue`. */
export async function openPostgresStorage(
  url: string,
  { leaseMs = 15_000, onError = () => undefined }: PostgresOptions = {},
): Promise<Storage> {
  const settings = connectionSettings(url);
  const db = new PostgresDatabase(new pg.Pool({ ...settings, max: 8 }));
  const heartbeat = new PostgresDatabase(
    new pg.Pool({ ...settings, max: 1, query_timeout: leaseMs }),
  );
  const queue = new PostgresQueue(db);
  try {
    await migrate(db, WEBHOOKS_SCHEMA);
    await migrate(db, LOCKS_SCHEMA);
    await queue.start();
  } catch (cause) {
    await db.close();
    if (cause instanceof WakitError) throw cause;
    const reason = errorMessage(cause) || errorCode(cause);
    throw new WakitError('DATABASE_UNAVAILABLE', `Could not use PostgreSQL: ${reason}.`, {
      remedy: 'Check the URL, that the server runs, and that the role may create schemas.',
      cause,
    });
  }
  const locks = new PostgresLocks(db, heartbeat, leaseMs, onError);
  const notifications = new Notifications(url, db, onError);
  await Promise.all([locks.start(), notifications.start()]);
  return {
    db,
    queue,
    locks,
    signals: notifications.signals,
    async close() {
      await Promise.all([locks.stop(), notifications.stop(), queue.stop()]);
      await Promise.all([db.close(), heartbeat.close()]);
    },
  };
}
