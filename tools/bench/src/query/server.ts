// Usage: node server.js wakit|baseline|platformatic DATABASE PORT [FOLDER OF PLATFORMATIC]
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { createQueryEngine } from '@wakit/query-spec';
import { queryPlugin } from '@wakit/query-spec/fastify';
import { openSqlite } from '@wakit/query-spec/sqlite';
import Database from 'better-sqlite3';
import Fastify, { type FastifyPluginAsync } from 'fastify';

const [side, file = '', port, folder = ''] = process.argv.slice(2);
const app = Fastify();

if (side === 'wakit') {
  const database = await openSqlite(file);
  const engine = createQueryEngine({ database, models: await database.introspect() });
  await app.register(queryPlugin, { engine });
} else if (side === 'baseline') {
  const page = new Database(file, { readonly: true }).prepare(
    'SELECT * FROM books WHERE genre = ? ORDER BY score DESC, id LIMIT 20',
  );
  app.get<{ Querystring: { genre: string } }>('/books', async ({ query }) => page.all(query.genre));
} else {
  const load = createRequire(join(folder, 'package.json'));
  const connectionString = `sqlite://${file}`;
  await app.register(
    load('@platformatic/sql-mapper') as FastifyPluginAsync<{ connectionString: string }>,
    { connectionString },
  );
  await app.register(load('@platformatic/sql-openapi') as FastifyPluginAsync);
}
await app.listen({ host: '127.0.0.1', port: Number(port) });
