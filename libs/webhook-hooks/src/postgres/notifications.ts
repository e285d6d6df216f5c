import { randomUUID } from 'node:crypto';
import pg from 'pg';
import { GroupCommit } from '../storage/group-commit.js';
import { Loop } from '../storage/loop.js';
import { Signals } from '../storage/signals.js';
import type { ErrorReporter } from '../storage/storage.js';
import { connectionSettings, type PostgresDatabase } from './database.js';

const CHANNEL = 'wakit_signals';
const CHECK_EVERY_MS = 10_000;

/** Carries signals between instances with LISTEN and NOTIFY. */
export class Notifications {
  readonly signals: Signals;
  readonly #sender = `${randomUUID()} `;
  readonly #loop: Loop;
  #client: pg.Client | undefined;

  constructor(
    private readonly url: string,
    db: PostgresDatabase,
    onError: ErrorReporter,
  ) {
    const outgoing = new GroupCommit<string, void>(async (topics) => {
      await db.executeSql(`SELECT pg_notify('${CHANNEL}', t) FROM unnest($1::text[]) t`, [
        [...new Set(topics)].map((topic) => this.#sender + topic),
      ]);
      return [];
    });
    // A lost signal only delays: listeners also look by themselves, and after reconnecting.
    this.signals = new Signals((topic) => void outgoing.add(topic).catch(() => undefined));
    this.#loop = new Loop(
      () => this.#listen(),
      (error) => {
        void this.#disconnect();
        onError(error, 'listening to other instances');
      },
    );
  }

  start(): Promise<void> {
    return this.#loop.runOnce();
  }

  async stop(): Promise<void> {
    await this.#loop.stop();
    await this.#disconnect();
  }

  async #listen(): Promise<number> {
    if (this.#client) {
      await this.#client.query('SELECT 1');
      return CHECK_EVERY_MS;
    }
    this.#client = new pg.Client(connectionSettings(this.url));
    this.#client.on('error', this.#loop.wake).on('notification', ({ payload = '' }) => {
      if (!payload.startsWith(this.#sender))
        this.signals.receive(payload.slice(this.#sender.length));
    });
    await this.#client.connect();
    await this.#client.query(`LISTEN ${CHANNEL}`);
    this.signals.receive();
    return CHECK_EVERY_MS;
  }

  async #disconnect(): Promise<void> {
    const client = this.#client;
    this.#client = undefined;
    await client?.end().catch(() => undefined);
  }
}
