import pg from 'pg';
import { requiredText } from './errors.js';
import { LogProvider } from './logs/log-provider.js';
import type { SqlConnection, SqlRow, Statement, Transaction } from './logs/sql-connection.js';
import { SqlLog } from './logs/sql-log.js';
import { tableName } from './logs/sql-schema.js';
import type { DatabaseProviderOptions, EventProvider } from './provider.js';

export interface PostgresProviderOptions extends DatabaseProviderOptions {
  url: string;
  /** The NOTIFY channel. `resolvespec_events` unless given. */
  channel?: string;
}

const RELISTEN_MS = 500;
const TIMEOUT_MS = 30_000;

function numbered([text, ...values]: Statement): pg.QueryConfig {
  let count = 0;
  return { text: text.replaceAll('?', () => `$${++count}`), values };
}

class PostgresConnection implements SqlConnection {
  readonly name = 'postgres';
  readonly serialKey = 'BIGINT GENERATED ALWAYS AS IDENTITY PRIMARY KEY';
  readonly #config: pg.ClientConfig;
  readonly #channel: string;
  readonly #begin: string;
  #pool: pg.Pool | undefined;
  #listener: pg.Client | undefined;
  #relisten: NodeJS.Timeout | undefined;

  constructor({ url, channel = 'resolvespec_events', table }: PostgresProviderOptions) {
    this.#config = {
      connectionString: requiredText('url', url),
      connectionTimeoutMillis: TIMEOUT_MS,
      query_timeout: TIMEOUT_MS,
      keepAlive: true,
    };
    this.#channel = pg.escapeIdentifier(requiredText('channel', channel));
    // The timeout frees the lock if its holder hangs, since every instance would wait for it.
    this.#begin = `BEGIN ISOLATION LEVEL READ COMMITTED;
      SET LOCAL idle_in_transaction_session_timeout = ${TIMEOUT_MS};
      SELECT pg_advisory_xact_lock(hashtext('wakit event-broker'), hashtext('${tableName(table)}'))`;
  }

  async open(onNews: () => void, onError: (error: unknown) => void): Promise<void> {
    this.#pool = new pg.Pool({ ...this.#config, max: 4 });
    // A lost connection fails the query that uses it, which is where it is dealt with.
    this.#pool.on('error', () => undefined);
    this.#pool.on('connect', (client) => client.on('error', () => undefined));
    await this.#listen(onNews, onError);
  }

  async query(...statement: Statement): Promise<SqlRow[]> {
    return (await this.#opened().query<SqlRow>(numbered(statement))).rows;
  }

  async transaction<Result>(steps: Transaction<Result>, announce = false): Promise<Result> {
    const client = await this.#opened().connect();
    let committed = false;
    try {
      await client.query(this.#begin);
      let step = steps.next();
      while (!step.done) step = steps.next((await client.query<SqlRow>(numbered(step.value))).rows);
      await client.query(announce ? `NOTIFY ${this.#channel}; COMMIT` : 'COMMIT');
      committed = true;
      return step.value;
    } finally {
      // Dropping the connection rolls back, whatever state it is in.
      client.release(!committed);
    }
  }

  findTable(name: string): Statement {
    return ['SELECT 1 WHERE to_regclass(?) IS NOT NULL', `"${name}"`];
  }

  async close(): Promise<void> {
    const pool = this.#pool;
    this.#pool = undefined;
    clearTimeout(this.#relisten);
    await Promise.all([pool?.end(), this.#listener?.end()]);
  }

  #opened(): pg.Pool {
    if (!this.#pool) throw new Error('it is not open');
    return this.#pool;
  }

  /** A notice only says "look now". Events are read from the table, so a lost one costs a poll. */
  async #listen(onNews: () => void, onError: (error: unknown) => void): Promise<void> {
    const client = new pg.Client(this.#config);
    this.#listener = client;
    client.on('notification', onNews).on('error', onError);
    client.once('end', () => {
      if (!this.#pool) return;
      this.#relisten = setTimeout(() => {
        this.#listen(onNews, onError).catch(() => this.#listener?.end());
      }, RELISTEN_MS);
    });
    await client.connect();
    await client.query(`LISTEN ${this.#channel}`);
    onNews();
  }
}

/** Keeps events in a PostgreSQL table, and wakes other instances with NOTIFY. */
export function postgresProvider(options: PostgresProviderOptions): EventProvider {
  return new LogProvider(new SqlLog(new PostgresConnection(options), options), options);
}
