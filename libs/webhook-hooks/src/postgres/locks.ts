import { randomUUID } from 'node:crypto';
import { hostname } from 'node:os';
import { WakitError } from '@wakit/contracts';
import { Loop } from '../storage/loop.js';
import type { Schema } from '../storage/migrate.js';
import type { ErrorReporter, Locks, Sql } from '../storage/storage.js';

export const LOCKS_SCHEMA: Schema = {
  name: 'locks',
  versions: () => [
    [
      `CREATE TABLE instances (
        id TEXT PRIMARY KEY, host TEXT NOT NULL, expires_at TIMESTAMPTZ NOT NULL)`,
      `CREATE TABLE locks (
        kind TEXT NOT NULL,
        id TEXT NOT NULL,
        instance_id TEXT NOT NULL REFERENCES instances ON DELETE CASCADE,
        PRIMARY KEY (kind, id))`,
    ],
  ],
};

const EXPIRY = "clock_timestamp() + ? * interval '1 millisecond'";

/** An instance gives up this far into its lease, which leaves it the rest to close its sockets. */
const GIVE_UP_SHARE = 0.7;

/**
 * Locks are rows that last as long as their instance renews its lease. Advisory locks would not
 * do: a restart of PostgreSQL frees them before their holders have noticed.
 */
export class PostgresLocks implements Locks {
  readonly checkEveryMs: number;
  readonly #listeners = new Set<() => Promise<void>>();
  readonly #heartbeat: Loop;
  /** Set while the lease is certain to be ours. */
  #instanceId: string | undefined;
  #lostLease: { id: string; workStopped: Promise<unknown> } | undefined;
  #giveUp: NodeJS.Timeout | undefined;

  /** `heartbeatSql` has a connection of its own, so that no backlog can delay a renewal. */
  constructor(
    private readonly sql: Sql,
    private readonly heartbeatSql: Sql,
    private readonly leaseMs: number,
    private readonly onError: ErrorReporter,
  ) {
    this.checkEveryMs = leaseMs / 10;
    this.#heartbeat = new Loop(
      () => this.#beat(),
      (error) => {
        this.#lose();
        onError(error, 'renewing the lease');
      },
    );
  }

  start(): Promise<void> {
    return this.#heartbeat.runOnce();
  }

  /** Call it once the work under every lock has stopped. */
  async stop(): Promise<void> {
    await this.#heartbeat.stop();
    this.#lose();
    await this.#leave().catch((error: unknown) => this.onError(error, 'giving up the lease'));
  }

  onLost(letGo: () => Promise<void>): () => void {
    this.#listeners.add(letGo);
    return () => this.#listeners.delete(letGo);
  }

  async claim(kind: string, ids: readonly string[]): Promise<Set<string>> {
    const me = this.#instanceId;
    if (!me || ids.length === 0) return new Set();
    const rows = await this.sql.query<{ id: string; instance_id: string }>(
      'SELECT id, instance_id FROM locks WHERE kind = ?',
      [kind],
    );
    const holders = new Map(rows.map((row) => [row.id, row.instance_id]));
    const held = ids.filter((id) => holders.get(id) === me);
    const free = ids.filter((id) => !holders.has(id));
    if (free.length > 0) {
      const instances = await this.sql.query('SELECT 1 FROM instances');
      const room = Math.ceil(ids.length / Math.max(instances.length, 1)) - held.length;
      const won = await this.sql.queryMany<{ id: string }>(
        'INSERT INTO locks VALUES (?, ?, ?) ON CONFLICT DO NOTHING RETURNING id',
        free
          .slice(0, Math.max(room, 0))
          .sort()
          .map((id) => [kind, id, me]),
      );
      for (const { id } of won) held.push(id);
    }
    return new Set(this.#instanceId === me ? held : []);
  }

  async release(kind: string, id: string): Promise<void> {
    await this.sql.query('DELETE FROM locks WHERE kind = ? AND id = ? AND instance_id = ?', [
      kind,
      id,
      this.#instanceId ?? null,
    ]);
  }

  async confirm(sql: Sql, kind: string, id: string): Promise<void> {
    const rows = await sql.query(
      'SELECT 1 FROM locks WHERE kind = ? AND id = ? AND instance_id = ? FOR KEY SHARE',
      [kind, id, this.#instanceId ?? this.#lostLease?.id ?? null],
    );
    if (rows.length > 0) return;
    throw new WakitError('LOCK_LOST', `This instance no longer holds "${id}".`);
  }

  async #beat(): Promise<number> {
    await this.#leave();
    const askedAt = performance.now();
    const id = await (this.#instanceId ? this.#renew(this.#instanceId) : this.#join());
    // The answer came too late: the work has been stopped already.
    if (this.#lostLease) return 0;
    this.#instanceId = id;
    clearTimeout(this.#giveUp);
    const left = this.leaseMs * GIVE_UP_SHARE - (performance.now() - askedAt);
    this.#giveUp = setTimeout(() => this.#lose(), left);
    await this.heartbeatSql.query('DELETE FROM instances WHERE expires_at < clock_timestamp()');
    return this.checkEveryMs;
  }

  async #join(): Promise<string> {
    const id = randomUUID();
    await this.heartbeatSql.query(`INSERT INTO instances VALUES (?, ?, ${EXPIRY})`, [
      id,
      `${hostname()}:${process.pid}`,
      this.leaseMs,
    ]);
    return id;
  }

  async #renew(id: string): Promise<string> {
    const renewed = await this.heartbeatSql.query(
      `UPDATE instances SET expires_at = ${EXPIRY} WHERE id = ? RETURNING id`,
      [this.leaseMs, id],
    );
    if (renewed.length === 0) throw new Error('The lease has expired.');
    return id;
  }

  #lose(): void {
    clearTimeout(this.#giveUp);
    const id = this.#instanceId;
    if (!id) return;
    this.#instanceId = undefined;
    const workStopped = Promise.allSettled([...this.#listeners].map((letGo) => letGo()));
    this.#lostLease = { id, workStopped };
  }

  /** Frees a lost lease's locks early, now that nothing runs under them. */
  async #leave(): Promise<void> {
    if (!this.#lostLease) return;
    await this.#lostLease.workStopped;
    await this.heartbeatSql.query('DELETE FROM instances WHERE id = ?', [this.#lostLease.id]);
    this.#lostLease = undefined;
  }
}
