import { join } from 'node:path';
import {
  hasPostgres,
  hasProgram,
  startNats,
  startPostgres,
  startRedis,
  tempFolder,
} from '@wakit/test-support';
import Database from 'better-sqlite3';
import { expect, it, onTestFinished } from 'vitest';
import { refusal, serve, SHOP, sqliteFile } from './testing/run-api.js';

const STORES = [
  { name: 'SQLite', available: true, start: async () => ({ url: eventsFile() }) },
  { name: 'PostgreSQL', available: hasPostgres(), start: startPostgres },
  { name: 'Redis', available: hasProgram('redis-server'), start: startRedis },
  { name: 'NATS', available: hasProgram('nats-server'), start: startNats },
].filter(({ available }) => available);

const eventsFile = () => join(tempFolder(), 'events.db');

function twoInstances(events, more = {}) {
  const db = sqliteFile(`PRAGMA journal_mode = WAL; ${SHOP}`);
  const config = { db, writable: true, cache: true, events: { poll_seconds: 0.05, ...events } };
  return Promise.all([serve({ ...config, ...more }), serve({ ...config, ...more })]);
}

it.each(STORES)('a write reaches subscribers on another instance through $name', async (store) => {
  const { url, stop } = await store.start();
  onTestFinished(() => stop?.());
  const [a, b] = await twoInstances(
    { url },
    {
      auth: {
        api_keys: [
          { key: 'ann', user_id: 1 },
          { key: 'boss', roles: ['admin'] },
        ],
      },
      rules: [{ model: 'orders', except_roles: ['admin'], rows: 'customer_id = {UserID}' }],
    },
  );
  const sockets = await Promise.all([a.connect('ann'), b.connect('ann')]);
  for (const socket of sockets) await socket.subscribe('orders', { columns: ['item'] });
  const readOnB = async () => (await b.call('/restheadspec/orders/1', { key: 'boss' })).body.item;
  expect(await readOnB()).toBe('tea');

  const write = (method, id, json) =>
    a.call(`/restheadspec/orders${id}`, { key: 'boss', method, json });
  await write('POST', '', { customer_id: 2, item: "not Ann's" });
  await write('POST', '', { customer_id: 1, item: 'jug' });
  await write('PATCH', '/1', { item: 'green tea' });
  await write('PATCH', '/2', { customer_id: 2 });
  await write('DELETE', '/4');

  for (const socket of sockets) {
    await expect.poll(socket.changes).toEqual([
      ['create', { item: 'jug' }],
      ['update', { item: 'green tea' }],
      ['delete', { id: '2' }],
      ['delete', { id: '4' }],
    ]);
  }
  expect(await readOnB()).toBe('green tea');
  expect((await b.call('/admin/event-stats', { key: 'boss' })).body.total_published).toBe(0);
  expect((await a.call('/metrics', { key: 'boss' })).body).toContain(
    'eventbroker_events_published_total{source="database",type="_.orders.update"} 2',
  );
  expect(await Promise.all([a.stop(), b.stop()])).toEqual([0, 0]);
  expect(a.output.stderr + b.output.stderr).not.toContain('"level":"error"');
});

it('closes the subscribers elsewhere whom a change could not reach', async () => {
  const url = eventsFile();
  const [a, b] = await twoInstances({ url, max_event_bytes: 1000, capture_reads: true });
  const [products, orders] = [await b.connect(), await b.connect()];
  await products.subscribe('products');
  await orders.subscribe('orders');

  const written = await a.call('/restheadspec/products', { json: { name: 'x'.repeat(1000) } });
  expect(written.status).toBe(200);
  expect(await products.closeCode).toBe(1011);
  expect((await orders.request('read', 'orders', { record_id: 1 })).success).toBe(true);
  await Promise.all([a.stop(), b.stop()]);

  const store = new Database(url);
  const types = store.prepare('SELECT type FROM events ORDER BY seq').pluck().all();
  store.exec(SHOP).close();
  expect(types).toEqual(['changes.missed', '_.orders.read']);

  // The store holds rows unmasked, so it is not served even where it shares a database.
  const sharing = await serve({ db: url });
  expect(sharing.output.stdout).toContain('Serving 4 models');
  expect((await sharing.call('/restheadspec/events')).status).toBe(404);
});

it.skipIf(!hasProgram('redis-server'))('shares a cache in Redis, and outlasts it', async () => {
  const redis = await startRedis();
  onTestFinished(() => redis.stop());
  const config = { db: sqliteFile(), writable: true, cache: { redis_url: redis.url } };
  const [a, b] = await Promise.all([serve(config), serve(config)]);
  const names = async (api) =>
    (await api.call('/restheadspec/products')).body.map((row) => row.name);
  expect(await names(a)).toEqual(['tea']);
  new Database(config.db).exec("UPDATE products SET name = 'coffee'").close();
  expect(await names(b)).toEqual(['tea']);

  await a.call('/restheadspec/products', { json: { name: 'pot' } });
  expect(await names(b)).toEqual(['coffee', 'pot']);
  await redis.stop();
  expect(await names(b)).toEqual(['coffee', 'pot']);
  expect(await b.stop()).toBe(0);
});

it("keeps events out of the file that it serves, and out of someone else's table", async () => {
  const db = sqliteFile();
  expect(await refusal({ db }, '--events', db)).toContain('2 error: events.url: this is the file');
  const said = await refusal({ db }, '--events', sqliteFile('CREATE TABLE events (name)'));
  expect(said).toMatch(/^2 error: events\.name: .*"events" exists/s);
});
