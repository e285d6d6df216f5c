import { join } from 'node:path';
import { createQueryEngine } from '@wakit/query-spec';
import { openSqlite } from '@wakit/query-spec/sqlite';
import { tempFolder } from '@wakit/test-support';
import Database from 'better-sqlite3';
import { afterAll, beforeAll } from 'vitest';

const SCHEMA = `
  CREATE TABLE authors (id INTEGER PRIMARY KEY, name TEXT NOT NULL);
  CREATE TABLE books (
    id INTEGER PRIMARY KEY, title TEXT NOT NULL, year INTEGER,
    author_id INTEGER REFERENCES authors (id));
  CREATE TABLE notes (id INTEGER PRIMARY KEY, owner_id TEXT, text TEXT, card TEXT);
  CREATE TABLE vault (id INTEGER PRIMARY KEY);
  CREATE TABLE tags (name TEXT PRIMARY KEY, colour TEXT);`;

/** A token is a user's name, and `name@time` one that expires then. */
export function userOf(token?: string) {
  if (!token || token === 'wrong') return undefined;
  const [user_id, time] = token.split('@');
  return { user_id, ...(time && { expires_at: Number(time) }) };
}

/** Everyone shares books. Notes are their owner's and the auditor's, who sees cards masked. */
const security = {
  authenticate: ({ headers }) => userOf(headers.authorization?.replace('Bearer ', '')),
  rowRule(user, { entity }) {
    if (entity === 'vault') return { has_block: true };
    const isOwn = entity === 'notes' && user.user_id !== 'auditor';
    return isOwn ? { template: 'owner_id = {UserID}' } : undefined;
  },
  columnRules: (user, { entity }) =>
    entity === 'notes' && user.user_id === 'auditor'
      ? [{ path: ['card'], accesstype: 'mask', mask_start: 4 }]
      : undefined,
};

/** One database for the file. Gives a function that makes an engine on it, with no hooks yet. */
export function useLibrary() {
  let database;
  let models;
  beforeAll(async () => {
    const path = join(tempFolder(), 'library.db');
    new Database(path).exec(SCHEMA).close();
    database = await openSqlite(path, { writable: true });
    models = await database.introspect();
  });
  afterAll(() => database.close());
  return () => createQueryEngine({ database, models, security });
}
