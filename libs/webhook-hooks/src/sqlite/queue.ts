import type { Database, DeliveryQueue, QueueReader } from '../storage/storage.js';

type IdRow = { id: number };

function pendingReader(db: Database, hookId: string): QueueReader {
  let lastId = 0;
  return async (limit) => {
    const rows = await db.query<IdRow>(
      `SELECT id FROM deliveries WHERE status = 'pending' AND hook_id = ? AND id > ?
       ORDER BY id LIMIT ?`,
      [hookId, lastId, limit],
    );
    lastId = rows.at(-1)?.id ?? lastId;
    return rows.map(({ id }) => id);
  };
}

function retryReader(db: Database, hookId: string): QueueReader {
  return async (limit, taken) => {
    const rows = await db.query<IdRow>(
      `SELECT id FROM deliveries
       WHERE status = 'retrying' AND hook_id = ? AND next_attempt_at <= ? AND id NOT IN ?
       ORDER BY next_attempt_at, id LIMIT ?`,
      [hookId, Date.now(), [...taken], limit],
    );
    return rows.map(({ id }) => id);
  };
}

/** With one process, the table of deliveries is the queue: nothing else needs writing. */
export function sqliteQueue(db: Database): DeliveryQueue {
  const nothing = async (): Promise<void> => undefined;
  return {
    create: nothing,
    clear: nothing,
    add: nothing,
    remove: nothing,
    open: async (hookId, track) => (track === 'pending' ? pendingReader : retryReader)(db, hookId),
  };
}
