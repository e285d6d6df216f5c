import type { QueuedDelivery, SqlParameter, Storage } from '../storage/storage.js';
import type { Exchange, ResponseHeaders } from './hook-client.js';
import type { DeliveryStatus } from './results.js';

const REPLAY_PAGE = 1000;

export interface Delivery {
  id: number;
  hook_id: string;
  /** The hook's. */
  owner: string | null;
  status: DeliveryStatus;
  attempts: number;
  next_attempt_at: number | null;
  last_error: string | null;
  webhook_id: string;
  sequence: number;
  event: string;
  account_id: string | null;
  chat: string | null;
  created_at: number;
  updated_at: number;
}

export interface Attempt extends Omit<Exchange, 'response'> {
  number: number;
  /** Headers and body are cut to 4,096 characters each. */
  response: { status: number; headers: ResponseHeaders; body: string } | null;
}

export interface DeliveryFilter {
  id?: number;
  hookId?: string;
  owner?: string;
  status?: DeliveryStatus;
  /** Stored at or after this time. */
  since?: number;
  /** With a lower id: for paging. */
  before?: number;
}

interface AttemptRow extends Omit<Attempt, 'request' | 'response'> {
  request: string;
  response_status: number | null;
  response_headers: string;
  response_body: string;
}

const COLUMNS = `d.id, d.hook_id, d.owner, d.status, d.attempts, d.next_attempt_at, d.last_error,
  e.id AS webhook_id, e.sequence, e.type AS event, e.account_id, e.chat, d.created_at, d.updated_at`;
const SOURCE = 'deliveries d JOIN events e ON e.sequence = d.sequence';

function where(filter: DeliveryFilter): { text: string; values: SqlParameter[] } {
  const conditions = Object.entries({
    'd.id = ?': filter.id,
    'd.hook_id = ?': filter.hookId,
    'd.owner = ?': filter.owner,
    'd.status = ?': filter.status,
    'd.created_at >= ?': filter.since,
    'd.id < ?': filter.before,
  }).filter(([, value]) => value !== undefined);
  return {
    text: conditions.map(([condition]) => condition).join(' AND ') || 'TRUE',
    values: conditions.map(([, value]) => value ?? null),
  };
}

function toAttempt(row: AttemptRow): Attempt {
  const { request, response_status: status, response_headers, response_body: body, ...rest } = row;
  const headers = JSON.parse(response_headers) as ResponseHeaders;
  return {
    ...rest,
    request: JSON.parse(request) as Attempt['request'],
    response: status === null ? null : { status, headers, body },
  };
}

/** What became of each delivery, and the way to make it again. */
export class DeliveryLog {
  constructor(private readonly storage: Storage) {}

  /** Newest first. */
  list(filter: DeliveryFilter = {}, limit = 100): Promise<Delivery[]> {
    const { text, values } = where(filter);
    return this.storage.db.query(
      `SELECT ${COLUMNS} FROM ${SOURCE} WHERE ${text} ORDER BY d.id DESC LIMIT ?`,
      [...values, limit],
    );
  }

  /** One delivery with the body that it sends and every attempt. */
  async get(id: number): Promise<(Delivery & { payload: unknown; log: Attempt[] }) | undefined> {
    const { db } = this.storage;
    const [delivery] = await db.query<Delivery & { payload: string }>(
      `SELECT ${COLUMNS}, e.payload FROM ${SOURCE} WHERE d.id = ?`,
      [id],
    );
    if (!delivery) return undefined;
    const attempts = await db.query<AttemptRow>(
      `SELECT number, started_at, duration_ms, request, response_status, response_headers,
         response_body, error
       FROM attempts WHERE delivery_id = ? ORDER BY number`,
      [id],
    );
    return { ...delivery, payload: JSON.parse(delivery.payload), log: attempts.map(toAttempt) };
  }

  /** How many deliveries are not done, by status. */
  async backlog(): Promise<Record<Exclude<DeliveryStatus, 'delivered'>, number>> {
    const counts = { pending: 0, retrying: 0, dead: 0 };
    for (const status of ['pending', 'retrying', 'dead'] as const) {
      const [row] = await this.storage.db.query<{ count: number }>(
        `SELECT COUNT(*) AS count FROM deliveries WHERE status = '${status}'`,
      );
      counts[status] = row?.count ?? 0;
    }
    return counts;
  }

  /**
   * Makes deliveries again now, with the same `webhook-id` and a fresh schedule, and returns how
   * many. Those that await their first attempt, or whose hook is gone, are left alone.
   */
  async replay(filter: DeliveryFilter): Promise<number> {
    const { db } = this.storage;
    const { text, values } = where(filter);
    const before = (await this.list({}, 1))[0]?.id ?? 0;
    let replayed = 0;
    for (let after = 0; ;) {
      const page = await db.query<{ id: number }>(
        `SELECT d.id FROM deliveries d JOIN hooks h ON h.id = d.hook_id
         WHERE ${text} AND d.id > ? AND d.id <= ? AND d.status <> 'pending'
           AND COALESCE(h.owner, d.owner, '') = COALESCE(d.owner, '')
         ORDER BY d.id LIMIT ${REPLAY_PAGE}`,
        [...values, after, before],
      );
      if (page.length === 0) return replayed;
      replayed += await this.#requeue(page.map(({ id }) => id));
      after = page.at(-1)?.id ?? before;
    }
  }

  async #requeue(ids: number[]): Promise<number> {
    const { db, queue, signals } = this.storage;
    const now = Date.now();
    const due = await db.transaction(async (sql) => {
      const rows = await sql.query<QueuedDelivery>(
        `UPDATE deliveries SET status = 'retrying', failures = 0, next_attempt_at = ?, updated_at = ?
         WHERE id IN ?
         RETURNING id, hook_id AS "hookId", status AS track, next_attempt_at AS "dueAt"`,
        [now, now, ids],
      );
      await queue.remove(sql, rows);
      await queue.add(sql, rows);
      return rows;
    });
    for (const hookId of new Set(due.map((row) => row.hookId))) signals.send(`retrying:${hookId}`);
    return due.length;
  }
}
