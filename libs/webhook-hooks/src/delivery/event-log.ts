import { hash, randomUUID } from 'node:crypto';
import { hookFilter, type Routing } from '../hooks/filter.js';
import type { Hook } from '../hooks/hook.js';
import { readHooks } from '../hooks/hook-store.js';
import { GroupCommit } from '../storage/group-commit.js';
import { Loop } from '../storage/loop.js';
import type { QueuedDelivery, Sql, SqlValue, Storage } from '../storage/storage.js';
import { cursorAt, SavedCursor } from './cursor.js';

const FOLLOW_BATCH = 500;

export interface NewEvent extends Routing {
  /** Events of one account with the same key are the same event, and are stored once. */
  key?: string;
  /** The body that hooks get, after `event` and `sequence` are put in front. */
  payload: Record<string, unknown>;
  /** Kept for readers of the log, and never sent to a hook. */
  detail?: unknown;
  /** More to write in the same transaction, if the event is new. */
  alongside?: (sql: Sql, event: StoredEvent) => Promise<unknown>;
}

export interface StoredEvent {
  /** Rises with every event, in the order in which they become visible. It may have gaps. */
  sequence: number;
  /** Sent as `webhook-id`. */
  id: string;
  type: string;
  account_id: string | null;
  chat: string | null;
  owner: string | null;
  payload: Record<string, unknown>;
  detail: unknown;
  created_at: number;
}

type EventRow = Omit<StoredEvent, 'payload' | 'detail'> & {
  payload: string;
  detail: string | null;
};

interface Head {
  sequence: number;
  delivery_id: number;
  hooks_revision: number;
}

function eventId({ key, accountId }: NewEvent): string {
  const identity = key === undefined ? randomUUID() : `${accountId ?? ''}\n${key}`;
  return `msg_${hash('sha256', identity).slice(0, 32)}`;
}

function toStored(event: NewEvent, sequence: number, now: number): StoredEvent {
  return {
    sequence,
    id: eventId(event),
    type: event.type,
    account_id: event.accountId ?? null,
    chat: event.chat ?? null,
    owner: event.owner ?? null,
    payload: { event: event.type, sequence, ...event.payload },
    detail: event.detail ?? null,
    created_at: now,
  };
}

function toRow(event: StoredEvent): SqlValue[] {
  const { sequence, id, type, account_id, chat, owner, payload, detail, created_at } = event;
  const detailText = detail === null ? null : JSON.stringify(detail);
  return [
    sequence,
    id,
    type,
    account_id,
    chat,
    owner,
    JSON.stringify(payload),
    detailText,
    created_at,
  ];
}

/** Every event in order, each stored in one transaction with its deliveries. */
export class EventLog {
  readonly #commits = new GroupCommit((events: NewEvent[]) => this.#commit(events));
  #routes: { hook: Hook; wants: (event: Routing) => boolean }[] = [];
  #routesRevision = -1;

  constructor(private readonly storage: Storage) {}

  /** Resolves once the event and its deliveries are on disk; with null if it was already known. */
  append(event: NewEvent): Promise<StoredEvent | null> {
    return this.#commits.add(event);
  }

  /** The events after a sequence, oldest first. */
  async after(sequence: number, limit = 100): Promise<StoredEvent[]> {
    const rows = await this.storage.db.query<EventRow>(
      'SELECT * FROM events WHERE sequence > ? ORDER BY sequence LIMIT ?',
      [sequence, limit],
    );
    return rows.map((row) => ({
      ...row,
      payload: JSON.parse(row.payload) as StoredEvent['payload'],
      detail: JSON.parse(row.detail ?? 'null') as unknown,
    }));
  }

  /**
   * Hands events to `handle`, in order and from every instance, now and as they come. A batch that
   * fails is handed over again. Returns the function that stops.
   *
   * `from` is the sequence to start after, or a reader's name. A named reader resumes where it
   * stopped, and retention keeps what it has not read until it has been away for `deadLetterDays`.
   */
  follow(
    from: number | string,
    handle: (events: StoredEvent[]) => void | Promise<void>,
    onError: (error: unknown) => void,
  ): () => Promise<void> {
    const cursor =
      typeof from === 'string' ? new SavedCursor(this.storage.db, from) : cursorAt(from);
    const loop = new Loop(async () => {
      const events = await this.after(await cursor.read(), FOLLOW_BATCH);
      const last = events.at(-1);
      if (!last) return;
      await handle(events);
      await cursor.advance(last.sequence);
      if (events.length === FOLLOW_BATCH) loop.wake();
    }, onError);
    const stopListening = this.storage.signals.on('events', loop.wake);
    loop.wake();
    return () => {
      stopListening();
      return loop.stop();
    };
  }

  async lastSequence(): Promise<number> {
    const [head] = await this.storage.db.query<Head>('SELECT sequence FROM log_head');
    return head?.sequence ?? 0;
  }

  async #commit(events: NewEvent[]): Promise<(StoredEvent | null)[]> {
    const { db, signals } = this.storage;
    const { stored, deliveries } = await db.transaction(async (sql) => {
      const [head] = (await sql.query<Head>(
        'UPDATE log_head SET sequence = sequence + ? RETURNING *',
        [events.length],
      )) as [Head];
      await this.#refreshRoutes(sql, head.hooks_revision);
      const stored = await this.#insertEvents(sql, events, head.sequence - events.length + 1);
      for (const [index, { alongside }] of events.entries()) {
        const event = stored[index];
        if (alongside && event) await alongside(sql, event);
      }
      return { stored, deliveries: await this.#insertDeliveries(sql, stored, head.delivery_id) };
    });
    for (const hookId of new Set(deliveries.map((delivery) => delivery.hookId))) {
      signals.send(`pending:${hookId}`);
    }
    signals.send('events');
    return stored;
  }

  async #refreshRoutes(sql: Sql, revision: number): Promise<void> {
    if (revision === this.#routesRevision) return;
    this.#routes = (await readHooks(sql)).map((hook) => ({ hook, wants: hookFilter(hook) }));
    this.#routesRevision = revision;
  }

  async #insertEvents(
    sql: Sql,
    events: NewEvent[],
    first: number,
  ): Promise<(StoredEvent | null)[]> {
    const now = Date.now();
    const candidates = events.map((event, index) => toStored(event, first + index, now));
    const [, inserted] = await Promise.all([
      sql.queryMany(
        'INSERT INTO events VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?) ON CONFLICT (id) DO NOTHING',
        candidates.map(toRow),
      ),
      sql.query<{ sequence: number }>('SELECT sequence FROM events WHERE sequence >= ?', [first]),
    ]);
    const isNew = new Set(inserted.map(({ sequence }) => sequence));
    return candidates.map((event) => (isNew.has(event.sequence) ? event : null));
  }

  async #insertDeliveries(
    sql: Sql,
    events: (StoredEvent | null)[],
    lastId: number,
  ): Promise<QueuedDelivery[]> {
    const deliveries: QueuedDelivery[] = [];
    const rows: SqlValue[][] = [];
    for (const event of events) {
      if (!event) continue;
      const { type, account_id: accountId, chat, owner, sequence, created_at: now } = event;
      const routing = { type, accountId, chat, owner };
      for (const { hook, wants } of this.#routes) {
        if (!wants(routing)) continue;
        const id = lastId + deliveries.length + 1;
        deliveries.push({ id, hookId: hook.id, track: 'pending', dueAt: now });
        rows.push([id, sequence, hook.id, hook.owner, now, now]);
      }
    }
    if (rows.length === 0) return deliveries;
    await Promise.all([
      sql.queryMany(
        `INSERT INTO deliveries (id, sequence, hook_id, owner, status, created_at, updated_at)
         VALUES (?, ?, ?, ?, 'pending', ?, ?)`,
        rows,
      ),
      sql.query('UPDATE log_head SET delivery_id = ?', [lastId + rows.length]),
      this.storage.queue.add(sql, deliveries),
    ]);
    return deliveries;
  }
}
