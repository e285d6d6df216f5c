import { join } from 'node:path';
import { hasPostgres, startPostgres, tempFolder } from '@wakit/test-support';
import { afterAll, describe } from 'vitest';
import { createQueryEngine } from '../index.js';
import { openPostgres } from '../postgres.js';
import { openSqlite } from '../sqlite.js';

const opened = [];
let postgres;

afterAll(async () => {
  await Promise.all(opened.splice(0).map((database) => database.close()));
  await (await postgres)?.stop();
});

/** A database that is closed after the file's tests. */
export function closedLater(database) {
  opened.push(database);
  return database;
}

export async function newPostgresUrl() {
  return (await (postgres ??= startPostgres())).createDatabase();
}

export async function databaseWith(dialect: string, script: string, options = {}) {
  const settings = { writable: true, create: true, ...options };
  const database = closedLater(
    dialect === 'sqlite'
      ? await openSqlite(join(tempFolder(), 'test.db'), settings)
      : await openPostgres(await newPostgresUrl(), settings),
  );
  await database.runScript(script);
  return database;
}

/** An engine with shorthands that give only the data. Its models are introspected unless given. */
export async function engineOn(database, options = {}) {
  const reported = [];
  const models = options.models ?? (await database.introspect());
  const engine = createQueryEngine({
    database,
    onError: (error) => reported.push(error),
    ...options,
    models,
  });
  const run = async (operation: string, entity: string, rest = {}) =>
    (await engine.execute({ operation, entity, ...rest })).data;
  const read = (entity: string, options = {}, user = undefined) =>
    run('read', entity, { options, user });
  return { engine, database, models, reported, run, read };
}

export function describeOnBoth(name: string, define: (dialect: string) => void) {
  describe(`${name} on SQLite`, () => define('sqlite'));
  describe.skipIf(!hasPostgres())(`${name} on PostgreSQL`, () => define('postgres'));
}

export const idsOf = (rows) => rows.map(({ id }) => id);

export const where = (column: string, operator: string, value?: unknown) => ({
  filters: [{ column, operator, value }],
});
