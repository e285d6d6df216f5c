import { WakitError } from '@wakit/contracts';
import type { QueuedDelivery, Sql, SqlValue, Storage } from '../storage/storage.js';

/** Small, since a row can hold megabytes. */
const PAGE = 100;

/** A new database starts with a row in each of these. */
const SEEDED_TABLES = ['log_head', 'outbox_head'];

async function copyTable(from: Sql, to: Sql, table: string): Promise<number> {
  if (SEEDED_TABLES.includes(table)) await to.query(`DELETE FROM "${table}"`);
  let copied = 0;
  for (let after = Number.MIN_SAFE_INTEGER; ;) {
    const page = await from.query<Record<string, SqlValue>>(
      `SELECT rowid AS _rowid, * FROM "${table}" WHERE rowid > ? ORDER BY rowid LIMIT ${PAGE}`,
      [after],
    );
    const last = page.at(-1);
    if (!last) return copied;
    const columns = Object.keys(last).slice(1);
    await to.queryMany(
      `INSERT INTO "${table}" ("${columns.join('", "')}") VALUES (${columns.map(() => '?').join()})`,
      page.map((row) => Object.values(row).slice(1)),
    );
    after = last._rowid as number;
    copied += page.length;
  }
}

async function queueWaiting(from: Sql, to: Storage, sql: Sql): Promise<void> {
  for (let after: number | undefined = 0; after !== undefined;) {
    const page: QueuedDelivery[] = await from.query(
      `SELECT id, hook_id AS hookId, status AS track, next_attempt_at AS dueAt FROM deliveries
       WHERE id > ? AND status IN ('pending', 'retrying') ORDER BY id LIMIT ${PAGE}`,
      [after],
    );
    await to.queue.add(sql, page);
    after = page.at(-1)?.id;
  }
}

/**
 * Copies every table of an SQLite storage into an unused PostgreSQL one with the same schemas, in
 * one transaction that also runs `copyMore`. Returns the rows copied, by table.
 */
export async function copyToPostgres(
  from: Storage,
  to: Storage,
  copyMore?: (sql: Sql) => Promise<void>,
): Promise<Record<string, number>> {
  const tables = await from.db.query<{ name: string }>(
    `SELECT name FROM sqlite_schema
     WHERE type = 'table' AND name <> 'formats' AND name NOT LIKE 'sqlite%' ORDER BY rowid`,
  );
  for (const { name } of tables) {
    if (SEEDED_TABLES.includes(name)) continue;
    if ((await to.db.query(`SELECT 1 FROM "${name}" LIMIT 1`)).length === 0) continue;
    throw new WakitError('DATABASE_NOT_EMPTY', `PostgreSQL already holds rows in "${name}".`, {
      kind: 'usage',
      remedy: 'Name a database that no hook server has used yet.',
    });
  }
  for (const { id } of await from.db.query<{ id: string }>('SELECT id FROM hooks')) {
    await to.queue.create(id);
  }
  return to.db.transaction(async (sql) => {
    const counts: Record<string, number> = {};
    for (const { name } of tables) counts[name] = await copyTable(from.db, sql, name);
    await queueWaiting(from.db, to, sql);
    await copyMore?.(sql);
    return counts;
  });
}
