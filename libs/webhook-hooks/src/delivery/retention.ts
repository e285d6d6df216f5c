import type { Database } from '../storage/storage.js';

const DAY = 86_400_000;
const PAGE = 1000;

export interface Retention {
  /** How long finished events, their attempts and sent messages are kept. */
  days: number;
  /** Also how long events are kept for a named reader that is away. */
  deadLetterDays: number;
  /** Beyond this many, the oldest finished events go early. */
  maxEvents: number;
}

/** Longer than the seven days for which Meta repeats a webhook, since the log de-duplicates. */
export const DEFAULT_RETENTION: Retention = { days: 14, deadLetterDays: 30, maxEvents: 1_000_000 };

/** The last sequence that is old enough, or far enough back, and that every reader has passed. */
async function lastRemovable(db: Database, retention: Retention, now: number): Promise<number> {
  const first = async (text: string, parameters: number[] = []): Promise<number | undefined> =>
    (await db.query<{ sequence: number }>(text, parameters))[0]?.sequence;
  const newest = (await first('SELECT sequence FROM log_head')) ?? 0;
  const firstYoung = await first(
    'SELECT sequence FROM events WHERE created_at >= ? ORDER BY sequence LIMIT 1',
    [now - retention.days * DAY],
  );
  const slowestReader = await first('SELECT sequence FROM cursors ORDER BY sequence LIMIT 1');
  const byAge = (firstYoung ?? newest + 1) - 1;
  return Math.min(Math.max(byAge, newest - retention.maxEvents), slowestReader ?? newest);
}

function removeEvents(db: Database, sequences: number[], deadSince: number): Promise<number> {
  return db.transaction(async (sql) => {
    const removed = await sql.query<{ sequence: number }>(
      `DELETE FROM events WHERE sequence IN ? AND NOT EXISTS (
         SELECT 1 FROM deliveries d WHERE d.sequence = events.sequence AND (
           d.status IN ('pending', 'retrying') OR (d.status = 'dead' AND d.updated_at >= ?)))
       RETURNING sequence`,
      [sequences, deadSince],
    );
    const deliveries = await sql.query<{ id: number }>(
      'DELETE FROM deliveries WHERE sequence IN ? RETURNING id',
      [removed.map(({ sequence }) => sequence)],
    );
    await sql.query('DELETE FROM attempts WHERE delivery_id IN ?', [
      deliveries.map(({ id }) => id),
    ]);
    return removed.length;
  });
}

/** Removes what has expired, in short transactions. Nothing that still waits is ever removed. */
export async function prune(db: Database, retention: Retention, now: number): Promise<number> {
  const deadSince = now - retention.deadLetterDays * DAY;
  await db.query('DELETE FROM cursors WHERE seen_at < ?', [deadSince]);
  const last = await lastRemovable(db, retention, now);
  let removed = 0;
  for (let after: number | undefined = 0; after !== undefined;) {
    const page: { sequence: number }[] = await db.query(
      `SELECT sequence FROM events WHERE sequence > ? AND sequence <= ?
       ORDER BY sequence LIMIT ${PAGE}`,
      [after, last],
    );
    const sequences = page.map(({ sequence }) => sequence);
    removed += await removeEvents(db, sequences, deadSince);
    after = sequences.at(-1);
  }
  // A reply outlives its delivery, or a replay would send it a second time.
  await db.query(
    `DELETE FROM outbox WHERE status <> 'queued' AND updated_at < ?
       AND NOT EXISTS (SELECT 1 FROM deliveries d WHERE d.id = outbox.delivery_id)`,
    [now - retention.days * DAY],
  );
  return removed;
}
