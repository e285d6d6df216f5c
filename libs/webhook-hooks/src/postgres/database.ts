import pg from 'pg';
import type {
  Database,
  Sql,
  SqlParameter,
  SqlValue,
  TransactionOptions,
} from '../storage/storage.js';

const MAX_PARAMETERS = 30_000;
const INT8 = 20;

/** Every BIGINT here is a count or a time, well within a number's exact range. */
const TYPES = new pg.TypeOverrides();
TYPES.setTypeParser(INT8, Number);

export function connectionSettings(url: string): pg.PoolConfig {
  return {
    connectionString: url,
    application_name: 'wakit-hooks',
    options: '-c search_path=wakit -c idle_in_transaction_session_timeout=30s',
    types: TYPES,
    keepAlive: true,
    connectionTimeoutMillis: 10_000,
    query_timeout: 60_000,
  };
}

function numberParameters(text: string): string {
  let count = 0;
  return text
    .replaceAll('NOT IN ?', '<> ALL(?)')
    .replaceAll('IN ?', '= ANY(?)')
    .replaceAll('?', () => `$${++count}`);
}

/** PostgreSQL's text cannot hold a zero character. */
function storable(value: SqlParameter): SqlParameter {
  if (Array.isArray(value)) return value.map(storable) as SqlParameter;
  return typeof value === 'string' ? value.replaceAll('\0', '\ufffd') : value;
}

function repeatValues(text: string, times: number): string {
  const start = text.indexOf('VALUES (') + 'VALUES '.length;
  let end = start + 1;
  for (let depth = 1; depth > 0 && end < text.length; end++) {
    if (text[end] === '(') depth++;
    if (text[end] === ')') depth--;
  }
  return text.slice(0, end) + `,${text.slice(start, end)}`.repeat(times - 1) + text.slice(end);
}

export class PostgresSql implements Sql {
  /** A connection runs one statement at a time, while callers may issue several at once. */
  #last: Promise<unknown> = Promise.resolve();

  constructor(private readonly connection: pg.Pool | pg.PoolClient) {}

  /** Runs PostgreSQL's own dialect, untranslated. */
  executeSql(text: string, values?: unknown[]): Promise<pg.QueryResult> {
    if (this.connection instanceof pg.Pool) return this.connection.query(text, values);
    const result = this.#last.then(() => this.connection.query(text, values));
    this.#last = result;
    return result;
  }

  async query<Row>(text: string, parameters: readonly SqlParameter[] = []): Promise<Row[]> {
    const { rows } = await this.executeSql(numberParameters(text), parameters.map(storable));
    return rows as Row[];
  }

  async queryMany<Row>(text: string, rows: readonly (readonly SqlValue[])[]): Promise<Row[]> {
    const step = Math.floor(MAX_PARAMETERS / (rows[0]?.length ?? 1));
    let results: Row[] = [];
    for (let start = 0; start < rows.length; start += step) {
      const part = rows.slice(start, start + step);
      results = results.concat(await this.query<Row>(repeatValues(text, part.length), part.flat()));
    }
    return results;
  }
}

export class PostgresDatabase extends PostgresSql implements Database {
  readonly dialect = 'postgres';

  constructor(private readonly pool: pg.Pool) {
    super(pool);
    // A broken connection fails its statement; without listeners it would also end the process.
    pool
      .on('error', () => undefined)
      .on('connect', (client) => client.on('error', () => undefined));
  }

  async transaction<T>(
    work: (sql: Sql) => Promise<T>,
    { flush = true }: TransactionOptions = {},
  ): Promise<T> {
    const client = await this.pool.connect();
    const sql = new PostgresSql(client);
    try {
      await sql.executeSql(flush ? 'BEGIN' : 'BEGIN; SET LOCAL synchronous_commit = off');
      const result = await work(sql);
      await sql.executeSql('COMMIT');
      client.release();
      return result;
    } catch (error) {
      // Closing the connection rolls back, whatever state it is in.
      client.release(true);
      throw error;
    }
  }

  close(): Promise<void> {
    return this.pool.end();
  }
}
