import type { BrokerEvent } from '@wakit/contracts';
import { wholeNumber } from '../errors.js';
import { fixedFields } from '../filters.js';
import type { DatabaseProviderOptions, EventFilter } from '../provider.js';
import { Doorbell } from './doorbell.js';
import {
  DAY_MS,
  type Entry,
  type EventLog,
  type GroupOptions,
  type GroupReader,
  type LogCounts,
  type LogReader,
  MAX_DEAD_LETTERS,
  type NewEntry,
  PAGE_SIZE,
  type StateChange,
  SWEEP_MS,
  withState,
} from './event-log.js';
import {
  placeholders,
  type SqlConnection,
  type SqlRow,
  type Statement,
  type Transaction,
} from './sql-connection.js';
import { EVENT_COLUMNS, prepareTables, tableName } from './sql-schema.js';

const SWEEP_ROWS = 5000;

const toEvent = (row: SqlRow): BrokerEvent =>
  withState(row.body as string, row.state as string | null);

const toEntry = (row: SqlRow): Entry => ({
  position: String(row.seq),
  json: row.body as string,
  origin: row.origin as string,
});

function* single(...statement: Statement): Transaction<SqlRow[]> {
  return yield statement;
}

/** Events in a table of SQLite or PostgreSQL. */
export class SqlLog implements EventLog {
  readonly name: string;
  readonly #db: SqlConnection;
  readonly #table: string;
  readonly #events: string;
  readonly #pollMs: number;
  readonly #maxAgeMs: number;
  readonly #sweepMs: number;
  readonly #doorbell = new Doorbell();
  #sweeper: NodeJS.Timeout | undefined;

  constructor(connection: SqlConnection, options: DatabaseProviderOptions) {
    this.name = connection.name;
    this.#db = connection;
    this.#table = tableName(options.table);
    this.#events = `"${this.#table}"`;
    this.#pollMs = wholeNumber('pollMs', options.pollMs ?? 1000);
    this.#maxAgeMs = wholeNumber('maxAgeMs', options.maxAgeMs ?? DAY_MS);
    this.#sweepMs = wholeNumber('sweepMs', options.sweepMs ?? SWEEP_MS);
  }

  async open(onError: (error: unknown) => void): Promise<void> {
    await this.#db.open(() => this.#doorbell.ring(), onError);
    await this.#db.transaction(prepareTables(this.#db, this.#table));
    this.#sweeper = setInterval(() => void this.#sweep().catch(onError), this.#sweepMs).unref();
  }

  async append(entries: NewEntry[]): Promise<void> {
    const rows = entries.map(({ event, json, origin }) => [
      ...EVENT_COLUMNS.map((column) => event[column]?.toString() ?? null),
      origin,
      json,
    ]);
    const insert = `INSERT INTO ${this.#events} ("${EVENT_COLUMNS.join('", "')}", origin, body)
      VALUES ${rows.map(placeholders).join(', ')} ON CONFLICT (id) DO NOTHING`;
    await this.#db.transaction(single(insert, ...rows.flat()), true);
    this.#doorbell.ring();
  }

  async setStates(changes: StateChange[]): Promise<void> {
    const rows = changes.map(({ id, state, force }) => [
      id,
      state.status,
      JSON.stringify(state),
      String(force),
    ]);
    await this.#write(
      `WITH change (id, status, state, forced) AS (VALUES ${rows.map(placeholders).join(', ')})
       UPDATE ${this.#events} AS event SET status = change.status, state = change.state FROM change
       WHERE event.id = change.id AND (event.status <> 'failed' OR change.forced = 'true')`,
      ...rows.flat(),
    );
  }

  async get(id: string): Promise<BrokerEvent | undefined> {
    const [row] = await this.#db.query(`SELECT body, state FROM ${this.#events} WHERE id = ?`, id);
    return row && toEvent(row);
  }

  async *scan(filter: EventFilter): AsyncGenerator<BrokerEvent> {
    const tests = fixedFields(filter).map(([field, value]) => ({ sql: `"${field}" = ?`, value }));
    if (filter.since) tests.push({ sql: 'created_at >= ?', value: filter.since.toISOString() });
    if (filter.until) tests.push({ sql: 'created_at < ?', value: filter.until.toISOString() });
    const select = `SELECT seq, body, state FROM ${this.#events}
      WHERE seq > ? AND seq <= ? ${tests.map(({ sql }) => `AND ${sql}`).join(' ')}
      ORDER BY seq LIMIT ${PAGE_SIZE}`;
    const end = await this.#lastSeq();
    for (let after = 0; ;) {
      const rows = await this.#db.query(select, after, end, ...tests.map(({ value }) => value));
      yield* rows.map(toEvent);
      if (rows.length < PAGE_SIZE) return;
      after = Number(rows.at(-1)?.seq);
    }
  }

  async delete(id: string): Promise<boolean> {
    const rows = await this.#write(`DELETE FROM ${this.#events} WHERE id = ? RETURNING seq`, id);
    return rows.length > 0;
  }

  async follow(signal: AbortSignal): Promise<LogReader> {
    let after = await this.#lastSeq();
    const read = async (): Promise<Entry[]> => {
      const rows = await this.#db.query(...this.#entriesAfter(after, PAGE_SIZE));
      after = Number(rows.at(-1)?.seq ?? after);
      return rows.map(toEntry);
    };
    return { next: () => this.#doorbell.lookOrWait(read, this.#pollMs, signal) };
  }

  async join(group: GroupOptions): Promise<GroupReader> {
    const { name, leaseMs, signal } = group;
    const claims = `${this.#table}_claims`;
    await this.#write(
      `INSERT INTO ${this.#table}_groups VALUES (?, ?) ON CONFLICT (name) DO NOTHING`,
      name,
      await this.#lastSeq(),
    );
    const changeClaims = async (change: string, positions: string[]): Promise<void> => {
      const where = `WHERE name = ? AND seq IN ${placeholders(positions)}`;
      await this.#write(`${change} ${where}`, name, ...positions.map(Number));
    };
    const claim = (): Promise<Entry[]> => this.#db.transaction(this.#claim(group));
    return {
      next: () => this.#doorbell.lookOrWait(claim, this.#pollMs, signal),
      ack: (positions) => changeClaims(`DELETE FROM ${claims}`, positions),
      renew: (positions) =>
        changeClaims(`UPDATE ${claims} SET expires_at = ${Date.now() + leaseMs}`, positions),
    };
  }

  async count(): Promise<LogCounts> {
    const [row] = await this.#db.query(
      `SELECT (SELECT count(*) FROM ${this.#events}) AS total,
              (SELECT count(*) FROM ${this.#events} WHERE status = 'failed') AS failed`,
    );
    return { stored_events: Number(row?.total), dead_letters: Number(row?.failed) };
  }

  async close(): Promise<void> {
    clearInterval(this.#sweeper);
    this.#sweeper = undefined;
    await this.#db.close();
  }

  #write(...statement: Statement): Promise<SqlRow[]> {
    return this.#db.transaction(single(...statement));
  }

  async #lastSeq(): Promise<number> {
    const [row] = await this.#db.query(`SELECT max(seq) AS seq FROM ${this.#events}`);
    return Number(row?.seq ?? 0);
  }

  #entriesAfter(seq: number, limit: number): Statement {
    return [
      `SELECT seq, body, origin FROM ${this.#events}
       WHERE seq > ? AND origin IS NOT NULL ORDER BY seq LIMIT ?`,
      seq,
      limit,
    ];
  }

  /** Takes what other members let expire, then what is new. */
  *#claim({ name, leaseMs, batchSize }: GroupOptions): Transaction<Entry[]> {
    const table = this.#table;
    const expired = yield [
      `SELECT seq, body, origin FROM ${table}_claims JOIN ${this.#events} USING (seq)
       WHERE name = ? AND expires_at <= ? ORDER BY seq LIMIT ?`,
      name,
      Date.now(),
      batchSize,
    ];
    const [place] = yield [`SELECT seq FROM ${table}_groups WHERE name = ?`, name];
    const fresh = yield this.#entriesAfter(Number(place?.seq), batchSize - expired.length);
    const last = fresh.at(-1);
    if (last) yield [`UPDATE ${table}_groups SET seq = ? WHERE name = ?`, Number(last.seq), name];

    const rows = [...expired, ...fresh];
    if (rows.length === 0) return [];
    const claims = rows.map((row) => [name, Number(row.seq), Date.now() + leaseMs]);
    yield [
      `INSERT INTO ${table}_claims VALUES ${claims.map(placeholders).join(', ')}
       ON CONFLICT (name, seq) DO UPDATE SET expires_at = excluded.expires_at`,
      ...claims.flat(),
    ];
    return rows.map(toEntry);
  }

  async #sweep(): Promise<void> {
    const events = this.#events;
    const cutoff = new Date(Math.max(0, Date.now() - this.#maxAgeMs)).toISOString();
    const deleteOld = `DELETE FROM ${events} WHERE seq IN (
      SELECT seq FROM ${events} WHERE created_at < ? AND status <> 'failed' LIMIT ${SWEEP_ROWS}
    ) RETURNING seq`;
    while (this.#sweeper && (await this.#write(deleteOld, cutoff)).length === SWEEP_ROWS) {
      await new Promise(setImmediate);
    }
    if (this.#sweeper) await this.#db.transaction(this.#dropLeftovers());
  }

  *#dropLeftovers(): Transaction<void> {
    const events = this.#events;
    yield [
      `DELETE FROM ${events} WHERE status = 'failed' AND seq <= (
         SELECT seq FROM ${events} WHERE status = 'failed'
         ORDER BY seq DESC LIMIT 1 OFFSET ${MAX_DEAD_LETTERS})`,
    ];
    yield [
      `DELETE FROM ${this.#table}_claims AS claim
       WHERE NOT EXISTS (SELECT 1 FROM ${events} AS event WHERE event.seq = claim.seq)`,
    ];
  }
}
