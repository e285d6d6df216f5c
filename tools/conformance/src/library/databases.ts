import { join } from 'node:path';
import type { Database, Dialect } from '@wakit/query-spec';
import { openPostgres } from '@wakit/query-spec/postgres';
import { openSqlite } from '@wakit/query-spec/sqlite';
import { hasPostgres, startPostgres, tempFolder, type TestPostgres } from '@wakit/test-support';
import { afterAll, describe } from 'vitest';
import { FILL_TABLES, tablesFor } from './tables.js';

/** One server for all the suites of a test file. */
let postgres: Promise<TestPostgres> | undefined;

afterAll(async () => (await postgres)?.stop());

async function openEmpty(dialect: Dialect): Promise<Database> {
  if (dialect === 'sqlite') {
    return openSqlite(join(tempFolder(), 'library.db'), { writable: true, create: true });
  }
  postgres ??= startPostgres();
  return openPostgres(await (await postgres).createDatabase(), { writable: true });
}

/** Scripts say `lib.books`, which on SQLite is the table `lib_books`. */
export function inDialect(script: string, dialect: Dialect): string {
  return dialect === 'sqlite' ? script.replaceAll(/\blib\./g, 'lib_') : script;
}

export function refill(database: Database): Promise<void> {
  return database.runScript(inDialect(`BEGIN; ${FILL_TABLES} COMMIT;`, database.dialect));
}

export async function openLibrary(dialect: Dialect): Promise<Database> {
  const database = await openEmpty(dialect);
  await database.runScript(inDialect(`BEGIN; ${tablesFor(dialect)} COMMIT;`, dialect));
  await refill(database);
  return database;
}

export function describeOnBothDatabases(name: string, define: (dialect: Dialect) => void): void {
  describe(`${name} on SQLite`, () => define('sqlite'));
  describe.skipIf(!hasPostgres())(`${name} on PostgreSQL`, () => define('postgres'));
}
