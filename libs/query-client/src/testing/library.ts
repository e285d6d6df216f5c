import { join } from 'node:path';
import { createQueryEngine } from '@wakit/query-spec';
import { queryPlugin } from '@wakit/query-spec/fastify';
import { openSqlite } from '@wakit/query-spec/sqlite';
import { createRealtime } from '@wakit/realtime';
import { realtimePlugin } from '@wakit/realtime/fastify';
import { tempFolder } from '@wakit/test-support';
import Database from 'better-sqlite3';
import Fastify from 'fastify';

const SCHEMA = `
  CREATE TABLE authors (id INTEGER PRIMARY KEY, name TEXT NOT NULL);
  CREATE TABLE books (
    id INTEGER PRIMARY KEY, title TEXT NOT NULL, year INTEGER,
    author_id INTEGER REFERENCES authors (id));
  CREATE TABLE words (word TEXT PRIMARY KEY, "größe" INTEGER, __mark TEXT);
  CREATE TABLE seats (line TEXT, place INTEGER, guest TEXT, PRIMARY KEY (place, line));
  CREATE TABLE notes (id INTEGER PRIMARY KEY, text TEXT NOT NULL, big BIGINT);
  INSERT INTO authors VALUES (1, 'Le Guin'), (2, 'Lem');
  INSERT INTO books VALUES
    (1, 'Earthsea', 1968, 1), (2, 'Solaris', 1961, 2), (3, 'The Dispossessed', 1974, 1),
    (4, 'Cyberiada', 1965, 2), (5, 'Głos Pana', 1968, 2), (6, 'Untitled?', NULL, NULL), (7, 'It''s', 1968, NULL);
  INSERT INTO seats VALUES ('a,b', 1, 'v'), ('a,b', 2, 'w'), ('c', 1, 'x'), ('c', 2, 'y'), ('d', 1, 'z');`;

/** The real server, with both dialects and the socket. A page is at most five rows. */
export async function startLibrary() {
  const path = join(tempFolder(), 'library.db');
  new Database(path).exec(SCHEMA).close();
  const database = await openSqlite(path, { writable: true });
  const tokens = new Set(['ann']);
  const authenticate = ({ headers }) => {
    const token = headers.authorization?.replace('Bearer ', '');
    return tokens.has(token) ? { user_id: token } : undefined;
  };
  const models = await database.introspect();
  models.find(({ name }) => name === 'books').operators = { sixties: 'year BETWEEN 1960 AND 1969' };
  const engine = createQueryEngine({
    database,
    models,
    security: { authenticate },
    limits: { maxPageSize: 5 },
  });
  const realtime = createRealtime({ engine });
  const app = Fastify({ forceCloseConnections: true });
  await app.register(realtimePlugin, { realtime });
  await app.register(queryPlugin, { engine });
  app.get('/', (_request, reply) => reply.type('text/html').send('<title>Library</title>'));
  const url = await app.listen({ host: '127.0.0.1', port: 0 });
  async function stop() {
    await app.close();
    await database.close();
  }
  return { url, engine, realtime, app, tokens, stop };
}
