import { checkFormat, FORMAT, invalidOption } from '../errors.js';
import type { SqlConnection, Transaction } from './sql-connection.js';

const TABLE_NAME = /^[a-z_][a-z0-9_]{0,47}$/;

export function tableName(name = 'events'): string {
  if (TABLE_NAME.test(name)) return name;
  throw invalidOption('table', 'up to 48 lower-case letters, digits and underscores');
}

/** The fields of an event that have a column of their own. */
export const EVENT_COLUMNS = [
  'id',
  'source',
  'type',
  'status',
  'schema',
  'entity',
  'operation',
  'user_id',
  'instance_id',
  'created_at',
] as const;

export function* prepareTables(connection: SqlConnection, table: string): Transaction<void> {
  if ((yield connection.findTable(`${table}_format`)).length > 0) {
    const [format] = yield [`SELECT version FROM ${table}_format`];
    return checkFormat(Number(format?.version));
  }
  // Old rows get deleted, so a table of the same name that is not ours must never be adopted.
  if ((yield connection.findTable(table)).length > 0) {
    throw invalidOption('table', `another name: "${table}" exists and is not an event store`);
  }
  const eventColumns = EVENT_COLUMNS.map((column) => `"${column}" TEXT`).join(', ');
  yield [
    `CREATE TABLE "${table}" (
       seq ${connection.serialKey}, ${eventColumns},
       origin TEXT, body TEXT NOT NULL, state TEXT, UNIQUE (id))`,
  ];
  yield [`CREATE INDEX ${table}_by_time ON "${table}" (created_at)`];
  yield [`CREATE INDEX ${table}_failed ON "${table}" (seq) WHERE status = 'failed'`];
  yield [`CREATE TABLE ${table}_groups (name TEXT PRIMARY KEY, seq BIGINT NOT NULL)`];
  yield [
    `CREATE TABLE ${table}_claims (
       name TEXT NOT NULL, seq BIGINT NOT NULL, expires_at BIGINT NOT NULL,
       PRIMARY KEY (name, seq))`,
  ];
  yield [`CREATE TABLE ${table}_format (version INTEGER PRIMARY KEY)`];
  yield [`INSERT INTO ${table}_format VALUES (${FORMAT})`];
}
