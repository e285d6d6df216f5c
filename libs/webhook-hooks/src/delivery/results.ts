import { insertOutboxMessages, type NewOutboxMessage } from '../outbox/outbox.js';
import type { QueuedDelivery, Sql, SqlValue, Storage, Track } from '../storage/storage.js';
import type { Exchange, ResponseHeaders } from './hook-client.js';

const LOGGED_CHARACTERS = 4096;
const PRIVATE_HEADERS = new Set(['set-cookie', 'authorization']);

export type DeliveryStatus = Track | 'delivered' | 'dead';

/** A delivery that is due, with its event. */
export interface DueDelivery {
  id: number;
  hook_id: string;
  /** The hook's. */
  owner: string | null;
  status: Track;
  attempts: number;
  /** Since it was stored or last replayed. */
  failures: number;
  webhook_id: string;
  sequence: number;
  event: string;
  account_id: string | null;
  chat: string | null;
  /** The request's body. */
  payload: string;
}

export interface AttemptResult {
  delivery: DueDelivery;
  exchange: Exchange;
  status: Exclude<DeliveryStatus, 'pending'>;
  nextAttemptAt: number | null;
  reply?: NewOutboxMessage;
  /** Why the hook's reply will not be sent. The delivery itself succeeded. */
  replyError?: string;
}

export function loadDeliveries(sql: Sql, ids: number[], track: Track): Promise<DueDelivery[]> {
  return sql.query(
    `SELECT d.id, d.hook_id, d.owner, d.status, d.attempts, d.failures, e.id AS webhook_id,
       e.sequence, e.type AS event, e.account_id, e.chat, e.payload
     FROM deliveries d JOIN events e ON e.sequence = d.sequence
     WHERE d.id IN ? AND d.status = ? ORDER BY d.id`,
    [ids, track],
  );
}

function loggedHeaders(headers: ResponseHeaders): string {
  const kept: ResponseHeaders = {};
  let room = LOGGED_CHARACTERS;
  for (const name in headers) {
    room -= name.length + String(headers[name]).length;
    if (room >= 0 && !PRIVATE_HEADERS.has(name)) kept[name] = headers[name];
  }
  return JSON.stringify(kept);
}

function attemptRow({ delivery, exchange, replyError }: AttemptResult): SqlValue[] {
  const { started_at, duration_ms, request, response, error } = exchange;
  return [
    delivery.id,
    delivery.attempts + 1,
    started_at,
    duration_ms,
    JSON.stringify(request),
    response?.status ?? null,
    response && loggedHeaders(response.headers),
    response && response.body.slice(0, LOGGED_CHARACTERS),
    error ?? replyError ?? null,
  ];
}

/** Only a waiting delivery changes: one whose hook was removed meanwhile stays a dead letter. */
async function updateDeliveries(sql: Sql, results: AttemptResult[]): Promise<QueuedDelivery[]> {
  const now = Date.now();
  const isPlainSuccess = (result: AttemptResult): boolean =>
    result.status === 'delivered' && !result.replyError;
  const successes = results.filter(isPlainSuccess).map(({ delivery }) => delivery.id);
  const others = results.filter((result) => !isPlainSuccess(result));
  const [changed] = await Promise.all([
    sql.queryMany<Omit<QueuedDelivery, 'track'> & { track: DeliveryStatus }>(
      `WITH result (delivery_id, number, outcome, due_at, error, ended_at) AS (
         VALUES (CAST(? AS BIGINT), CAST(? AS BIGINT), ?, CAST(? AS BIGINT), ?, CAST(? AS BIGINT)))
       UPDATE deliveries SET status = outcome, attempts = number, failures = failures + 1,
         next_attempt_at = due_at, last_error = error, updated_at = ended_at
       FROM result WHERE id = delivery_id AND status IN ('pending', 'retrying')
       RETURNING id, hook_id AS "hookId", status AS track, next_attempt_at AS "dueAt"`,
      others.map(({ delivery, status, nextAttemptAt, exchange, replyError }) => [
        delivery.id,
        delivery.attempts + 1,
        status,
        nextAttemptAt,
        exchange.error ?? replyError ?? null,
        now,
      ]),
    ),
    sql.query(
      `UPDATE deliveries SET status = 'delivered', attempts = attempts + 1,
         next_attempt_at = NULL, last_error = NULL, updated_at = ?
       WHERE id IN ? AND status <> 'delivered'`,
      [now, successes],
    ),
  ]);
  return changed.filter((row): row is QueuedDelivery => row.track === 'retrying');
}

/** Writes attempts, their deliveries' new states and their replies, all or nothing. */
export async function recordResults(storage: Storage, results: AttemptResult[]): Promise<void> {
  const { db, queue, signals } = storage;
  const replies = results.flatMap(({ reply }) => reply ?? []);
  const write = async (sql: Sql): Promise<QueuedDelivery[]> => {
    const [retries] = await Promise.all([
      updateDeliveries(sql, results),
      sql.queryMany(
        'INSERT INTO attempts VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?) ON CONFLICT DO NOTHING',
        results.map(attemptRow),
      ),
      queue.remove(
        sql,
        results.map(({ delivery: { id, hook_id, status } }) => ({
          id,
          hookId: hook_id,
          track: status,
        })),
      ),
    ]);
    await queue.add(sql, retries);
    await insertOutboxMessages(sql, replies);
    return retries;
  };
  // Losing a result only repeats a delivery. A reply that may be sent must never be forgotten.
  const retries = await db.transaction(write, { flush: replies.length > 0 });
  for (const hookId of new Set(retries.map((retry) => retry.hookId))) {
    signals.receive(`retrying:${hookId}`);
  }
  for (const accountId of new Set(replies.map((reply) => reply.accountId))) {
    signals.send(`outbox:${accountId}`);
  }
}
