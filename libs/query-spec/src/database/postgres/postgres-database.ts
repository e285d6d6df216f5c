import { errorCode, errorMessage } from '@wakit/contracts';
import pg from 'pg';
import { DatabaseError, type DatabaseErrorCode } from '../../errors.js';
import { enclosed, type Sql, sql, withPlaceholders } from '../../sql.js';
import {
  type Connection,
  type Database,
  type DatabaseOptions,
  DEFAULT_QUERY_TIMEOUT_MS,
  type Field,
  notWritable,
  ResultSet,
  transactionEnded,
} from '../database.js';
import { decodeRows, typeOf } from './decode.js';
import { introspectPostgres } from './introspect.js';
import { castingUntyped } from './untyped-values.js';

export interface PostgresOptions extends DatabaseOptions {
  /** The schemas to introspect. Default: all but PostgreSQL's own. */
  schemas?: string[];
}

type TextResult = pg.QueryArrayResult<(string | null)[]>;

/** By SQLSTATE, or by the driver's words where it gives none. */
const CODES: [RegExp, DatabaseErrorCode][] = [
  [/^(23505|23P01)/, 'DATABASE_UNIQUE'],
  [/^(23503|23001)/, 'DATABASE_FOREIGN_KEY'],
  [/^23502/, 'DATABASE_NOT_NULL'],
  [/^(23|P0001)/, 'DATABASE_CHECK'],
  [/^(57014|timeout exceeded)/, 'DATABASE_TIMEOUT'],
  [/^25006/, 'DATABASE_READ_ONLY'],
  [/^(42P01|3F000)/, 'DATABASE_NO_TABLE'],
  [/^(22|42883|42725|42804|42846|54)/, 'DATABASE_BAD_VALUE'],
  [/^(08|28|3D|57P|ECONN|ENOTFOUND)/, 'DATABASE_UNAVAILABLE'],
];

function failed(error: unknown): never {
  const text = errorCode(error) ?? errorMessage(error);
  const code = CODES.find(([pattern]) => pattern.test(text))?.[1] ?? 'DATABASE_FAILED';
  throw new DatabaseError(code, errorMessage(error) || text, { cause: error });
}

const AS_TEXT = { getTypeParser: () => (text: string) => text };
const ignore = (): void => undefined;

/** The protocol counts them in 16 bits. */
const MAX_VALUES = 65_535;

async function runOn(client: pg.Pool | pg.PoolClient, { text, values }: Sql): Promise<TextResult> {
  if (values.length > MAX_VALUES) {
    throw new DatabaseError('DATABASE_BAD_VALUE', `The statement binds over ${MAX_VALUES} values.`);
  }
  const config = {
    text: withPlaceholders(text, '$n'),
    values: values.map((value) => (value instanceof Date ? value.toISOString() : value)),
    rowMode: 'array' as const,
    types: AS_TEXT,
  };
  return client.query<(string | null)[]>(config).catch(failed);
}

const fieldsOf = ({ fields }: TextResult): Field[] =>
  fields.map(({ name, dataTypeID }) => ({ name, type: typeOf(dataTypeID) }));

function connectionOver(run: (statement: Sql) => Promise<TextResult>): Connection {
  return {
    async query(statement) {
      const result = await run(statement);
      return decodeRows(result, fieldsOf(result));
    },
    async select(statement, fields) {
      const result = await run(statement);
      return new ResultSet(decodeRows(result, fields), result.rows.length);
    },
    describe: async (statement) =>
      fieldsOf(await run(sql`SELECT * FROM ${enclosed(statement)} AS described LIMIT 0`)),
  };
}

async function inTransaction<Result>(
  pool: pg.Pool,
  work: (tx: Connection) => Promise<Result>,
): Promise<Result> {
  const client = await pool.connect().catch(failed);
  // A connection lost between statements fails the next one; unheard, it would end the process.
  client.on('error', ignore);
  let [ended, broken] = [false, false];
  try {
    await runOn(client, sql`BEGIN`);
    const result = await work(
      connectionOver((statement) =>
        ended ? Promise.reject(transactionEnded()) : runOn(client, statement),
      ),
    );
    // After a failed statement, COMMIT rolls back without complaint.
    if ((await runOn(client, sql`COMMIT`)).command !== 'COMMIT') throw transactionEnded();
    return result;
  } catch (error) {
    await client.query('ROLLBACK').catch(() => (broken = true));
    throw error;
  } finally {
    ended = true;
    client.release(broken);
    client.off('error', ignore);
  }
}

/** Connects to PostgreSQL. Every session runs in UTC. */
export async function openPostgres(url: string, options: PostgresOptions = {}): Promise<Database> {
  const { writable = false, poolSize = 8, queryTimeoutMs = DEFAULT_QUERY_TIMEOUT_MS } = options;
  const session = `
    SET TimeZone = 'UTC'; SET DateStyle = 'ISO'; SET IntervalStyle = 'postgres';
    SET bytea_output = 'hex'; SET extra_float_digits = 1; SET standard_conforming_strings = on;
    SET statement_timeout = ${Math.ceil(queryTimeoutMs)};
    ${writable ? '' : 'SET default_transaction_read_only = on;'}`;
  const pool = new pg.Pool({
    connectionString: url,
    max: poolSize,
    connectionTimeoutMillis: queryTimeoutMs,
    allowExitOnIdle: true,
    // eslint-disable-next-line @typescript-eslint/no-misused-promises -- the pool does await it
    onConnect: (client) => client.query(session),
  });
  // The pool drops an idle connection that breaks, and opens another when needed.
  pool.on('error', ignore);
  try {
    await pool.query('SELECT 1');
  } catch (error) {
    await pool.end();
    const reason = errorMessage(error) || errorCode(error);
    throw new DatabaseError('DATABASE_UNAVAILABLE', `Cannot connect to PostgreSQL: ${reason}.`, {
      kind: 'usage',
      remedy: 'Check the URL, and that the server is running.',
    });
  }
  const connection = connectionOver(castingUntyped((statement) => runOn(pool, statement)));
  let closing: Promise<void> | undefined;
  return {
    ...connection,
    dialect: 'postgres',
    writable,
    transaction: (work) => (writable ? inTransaction(pool, work) : Promise.reject(notWritable())),
    async runScript(script) {
      await pool.query(script).catch(failed);
    },
    introspect: () => introspectPostgres(connection, options.schemas),
    close: () => (closing ??= pool.end()),
  };
}
