import { hash } from 'node:crypto';
import PgBoss from 'pg-boss';
import type { DeliveryQueue, QueuedDelivery, QueueReader, Sql, Track } from '../storage/storage.js';
import type { PostgresDatabase, PostgresSql } from './database.js';

const SCHEMA = 'wakit_queue';
const TRACKS: readonly Track[] = ['pending', 'retrying'];
const ID_PREFIX = '00000000-0000-0000-0000-';

/** pg-boss hands out one transaction's jobs in the order of their ids, so these keep ours. */
const jobId = (deliveryId: number): string => ID_PREFIX + deliveryId.toString(16).padStart(12, '0');
const deliveryId = (job: { id: string }): number => parseInt(job.id.slice(ID_PREFIX.length), 16);

const queueName = (hookId: string, track: Track): string =>
  `${track}-${hash('sha256', hookId).slice(0, 24)}`;

const within = (sql: Sql): { db: PostgresSql } => ({ db: sql as PostgresSql });

/**
 * Two pg-boss queues for each hook. Its timers are off: retries follow our schedule, and a job
 * stays with the hook's holder for as long as that holds the lock.
 */
export class PostgresQueue implements DeliveryQueue {
  readonly #boss: PgBoss;

  constructor(private readonly db: PostgresDatabase) {
    this.#boss = new PgBoss({ db, schema: SCHEMA, supervise: false, schedule: false });
  }

  async start(): Promise<void> {
    await this.#alone(() => this.#boss.start());
  }

  stop(): Promise<void> {
    return this.#boss.stop({ graceful: false });
  }

  async create(hookId: string): Promise<void> {
    for (const track of TRACKS) {
      const name = queueName(hookId, track);
      await this.#alone((sql) =>
        sql.query(`SELECT ${SCHEMA}.create_queue(?, '{"policy":"standard"}')`, [name]),
      );
    }
  }

  async clear(sql: Sql, hookId: string): Promise<void> {
    const names = TRACKS.map((track) => queueName(hookId, track));
    await sql.query(`DELETE FROM ${SCHEMA}.job WHERE name IN ?`, [names]);
  }

  async add(sql: Sql, deliveries: readonly QueuedDelivery[]): Promise<void> {
    if (deliveries.length === 0) return;
    const jobs = deliveries.map(({ id, hookId, track, dueAt }) => ({
      id: jobId(id),
      name: queueName(hookId, track),
      ...(track === 'retrying' && { startAfter: new Date(dueAt) }),
    }));
    await this.#boss.insert(jobs, within(sql));
  }

  async remove(sql: Sql, deliveries: readonly Omit<QueuedDelivery, 'dueAt'>[]): Promise<void> {
    const byQueue = new Map<string, string[]>();
    for (const { id, hookId, track } of deliveries) {
      const name = queueName(hookId, track);
      const ids = byQueue.get(name) ?? [];
      byQueue.set(name, ids);
      ids.push(jobId(id));
    }
    for (const [name, ids] of byQueue) await this.#boss.deleteJob(name, ids, within(sql));
  }

  async open(hookId: string, track: Track): Promise<QueueReader> {
    const name = queueName(hookId, track);
    await this.db.transaction(async (sql) => {
      const abandoned = await sql.query<{ id: string }>(
        `SELECT id FROM ${SCHEMA}.job WHERE name = ? AND state = 'active'`,
        [name],
      );
      if (abandoned.length === 0) return;
      const ids = abandoned.map(({ id }) => id);
      await this.#boss.cancel(name, ids, within(sql));
      await this.#boss.resume(name, ids, within(sql));
    });
    return (limit) => this.#fetch(name, limit);
  }

  /** pg-boss fails when two instances create its schema, or each a queue, at the same moment. */
  async #alone(work: (sql: Sql) => Promise<unknown>): Promise<void> {
    await this.db.transaction(async (sql) => {
      await sql.query('SELECT pg_advisory_xact_lock(hashtext(?))', [SCHEMA]);
      await work(sql);
    });
  }

  async #fetch(name: string, batchSize: number): Promise<number[]> {
    // pg-boss swallows a fetch's error, but jobs may have been taken by then: the reader must know.
    let statement: ReturnType<PostgresSql['executeSql']> | undefined;
    const executeSql: PostgresSql['executeSql'] = (text, values) =>
      (statement = this.db.executeSql(text, values));
    const jobs = await this.#boss.fetch(name, { batchSize, priority: false, db: { executeSql } });
    await statement;
    return jobs.map(deliveryId);
  }
}
