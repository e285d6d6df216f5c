import { existsSync, rmSync } from 'node:fs';
import { errorCode } from '@wakit/contracts';
import Database from 'better-sqlite3';

/**
 * Rolls back what a killed writer left, which a read-only connection cannot do, and removes its
 * journal. Does nothing while a writer is at work, or where the archive cannot be written.
 */
export function undoKilledWrite(path: string): void {
  const journal = `${path}-journal`;
  if (!existsSync(journal) || !existsSync(path)) return;
  let db: Database.Database | undefined;
  try {
    db = new Database(path, { fileMustExist: true, timeout: 0 });
    // Taking the lock replays the journal. SQLite leaves behind one that had nothing to replay.
    db.exec('BEGIN IMMEDIATE');
    rmSync(journal, { force: true });
  } catch (error) {
    if (!/^(SQLITE_(BUSY|READONLY|CANTOPEN)|EACCES|EPERM|EROFS)/.test(errorCode(error) ?? ''))
      throw error;
  } finally {
    db?.close();
  }
}
