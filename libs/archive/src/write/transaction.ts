import { explain } from '../errors.js';
import { refuseIfSealed } from '../file/connect.js';
import type { Sql } from '../file/sql.js';

function begin(sql: Sql): void {
  sql.run('BEGIN IMMEDIATE');
  refuseIfSealed(sql.db, sql.db.name);
}

/** Every write raises the revision, by which readers in other processes notice it. */
export function markWritten(sql: Sql): void {
  sql.run('UPDATE state SET revision = revision + 1');
}

function abandon(sql: Sql, error: unknown): unknown {
  // After some failures, such as a full disk, SQLite has rolled back by itself.
  if (sql.db.inTransaction) sql.run('ROLLBACK');
  return explain(error, sql.db.name);
}

function refuseNesting(sql: Sql): void {
  if (sql.db.inTransaction)
    throw new Error('Wait for one write to an archive before starting the next.');
}

export function transact<T>(sql: Sql, work: () => T): T {
  refuseNesting(sql);
  try {
    begin(sql);
    const result = work();
    sql.run('COMMIT');
    return result;
  } catch (error) {
    throw abandon(sql, error);
  }
}

export async function transactAsync<T>(sql: Sql, work: () => Promise<T>): Promise<T> {
  refuseNesting(sql);
  try {
    begin(sql);
    const result = await work();
    sql.run('COMMIT');
    return result;
  } catch (error) {
    throw abandon(sql, error);
  }
}
