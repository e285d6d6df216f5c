import { closeSync, mkdirSync, openSync } from 'node:fs';
import { dirname } from 'node:path';
import { errorCode, WakitError } from '@wakit/contracts';
import Sqlite from 'better-sqlite3';
import { migrate } from '../storage/migrate.js';
import { WEBHOOKS_SCHEMA } from '../storage/schema.js';
import { Signals } from '../storage/signals.js';
import type { Locks, Storage } from '../storage/storage.js';
import { SqliteDatabase } from './database.js';
import { sqliteQueue } from './queue.js';

const SOLE_OWNER: Locks = {
  claim: async (_kind, ids) => new Set(ids),
  release: async () => undefined,
  confirm: async () => undefined,
  onLost: () => () => undefined,
  checkEveryMs: Infinity,
};

/** SQLite's own file lock: the system drops it when the process ends, however that happens. */
function lockAgainstOthers(path: string): Sqlite.Database {
  const lock = new Sqlite(`${path}.lock`, { timeout: 1000 });
  try {
    lock.pragma('journal_mode = MEMORY');
    return lock.exec('BEGIN EXCLUSIVE');
  } catch (cause) {
    lock.close();
    if (errorCode(cause) !== 'SQLITE_BUSY') throw cause;
    throw new WakitError('DATABASE_IN_USE', `Another process is using ${path}.`, {
      kind: 'usage',
      remedy: 'Stop it first. Several instances can only share a PostgreSQL database.',
      cause,
    });
  }
}

/** Opens or creates a database for this process alone. Throws `DATABASE_IN_USE`. */
export async function openSqliteStorage(path: string): Promise<Storage> {
  mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
  const lock = lockAgainstOthers(path);
  let db: SqliteDatabase | undefined;
  const close = async (): Promise<void> => {
    await db?.close();
    lock.close();
  };
  try {
    // It will hold secrets, and SQLite gives its side files the same mode.
    closeSync(openSync(path, 'a', 0o600));
    db = new SqliteDatabase(path);
    await migrate(db, WEBHOOKS_SCHEMA);
  } catch (cause) {
    await close();
    if (!['SQLITE_NOTADB', 'SQLITE_CORRUPT'].includes(errorCode(cause) ?? '')) throw cause;
    throw new WakitError('DATABASE_DAMAGED', `${path} is damaged, or is not a database.`, {
      kind: 'damaged',
      remedy: 'Restore it from a backup, or move it away to start afresh.',
      cause,
    });
  }
  return { db, queue: sqliteQueue(db), locks: SOLE_OWNER, signals: new Signals(), close };
}
