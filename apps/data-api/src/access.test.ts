import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { tempFolder } from '@wakit/test-support';
import { SignJWT } from 'jose';
import mqtt from 'mqtt';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { configFile, serve, sqliteFile, startApi } from './testing/run-api.js';

const SECRET = 'a-secret-of-at-least-32-characters';

function site(files) {
  const folder = join(tempFolder(), 'site');
  mkdirSync(folder);
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
  return folder;
}

const settings = () => ({
  db: sqliteFile(),
  writable: true,
  cache: true,
  mqtt: { port: 0 },
  auth: {
    api_keys: [
      { key: 'ann-key', user_id: 1 },
      { key: 'boss-key', roles: ['admin'] },
    ],
    users: [{ username: 'bo', password: 'pässword', user_id: 2 }],
    jwt: { secret: SECRET },
  },
  models: {
    products: { public: ['read'] },
    customers: { hidden_columns: ['password'], allow: ['read', 'update'] },
  },
  rules: [
    { model: 'orders', except_roles: ['admin'], rows: 'customer_id = {UserID}' },
    { model: 'orders', except_roles: ['admin'], rows: 'total > 0 -- not the void ones' },
    { model: 'audit', except_roles: ['admin'], block: true },
    { model: 'products', except_roles: ['admin'], read_only: true },
    {
      model: '*',
      except_roles: ['admin'],
      columns: [{ path: 'card', accesstype: 'mask', mask_start: 4 }],
    },
  ],
  sites: [
    {
      url_prefix: '/',
      path: site({ 'index.html': 'shop', '.env': 'no' }),
      public: true,
      fallback: 'index.html',
    },
    {
      url_prefix: '/staff',
      path: [site({ 'a.txt': 'new' }), site({ 'a.txt': 'old', 'b.txt': 'b' })],
    },
  ],
});

describe('with credentials, rules and sites', () => {
  let api;
  beforeAll(async () => void (api = await startApi(['--config', configFile(settings())])));
  afterAll(() => api.stop());

  const items = async (options) =>
    (await api.call('/restheadspec/orders', options)).body.map(({ item }) => item);

  it('shows each kind of login its own rows', async () => {
    const token = await new SignJWT({ sub: '2' })
      .setProtectedHeader({ alg: 'HS256' })
      .sign(Buffer.from(SECRET));
    const basic = `Basic ${Buffer.from('bo:pässword').toString('base64')}`;
    expect(await items({ key: 'ann-key' })).toEqual(['tea', 'pot']);
    expect(await items({ headers: { authorization: basic } })).toEqual(['cup']);
    expect(await items({ headers: { authorization: `Bearer ${token}` } })).toEqual(['cup']);
    expect(await items({ key: 'boss-key' })).toEqual(['tea', 'pot', 'cup', 'void']);
  });

  it('masks and hides columns, and holds preloads to the rules', async () => {
    const path = '/restheadspec/customers/2?x-preload=orders:item';
    expect((await api.call(path, { key: 'ann-key' })).body).toEqual({
      id: 2,
      name: 'Bo',
      card: '****9876',
      orders: [],
    });
    expect((await api.call(path, { key: 'boss-key' })).body.card).toBe('5500-9876');
  });

  it.each([
    ['GET /restheadspec/orders', undefined, 401],
    ['GET /restheadspec/orders', 'wrong', 401],
    ['GET /restheadspec/products', undefined, 200],
    ['GET /restheadspec/audit', 'ann-key', 403],
    ['GET /restheadspec/audit', 'boss-key', 200],
    ['GET /restheadspec/customers?x-sort=card', 'ann-key', 403],
    ['DELETE /restheadspec/products/1', 'ann-key', 403],
    ['DELETE /restheadspec/customers/1', 'boss-key', 403],
    ['DELETE /restheadspec/orders/3', 'ann-key', 404],
    ['GET /health', undefined, 200],
    ['GET /metrics', undefined, 401],
    ['GET /admin/blacklist-stats', 'ann-key', 403],
    ['GET /admin/blacklist-stats', 'boss-key', 200],
    ['GET /staff/a.txt', undefined, 401],
    ['GET /.env', undefined, 404],
  ])('answers %s with the key %s by %i', async (request, key, status) => {
    const [method, path] = request.split(' ');
    expect((await api.call(path, { method, key })).status).toBe(status);
  });

  it('serves sites, and keeps a private one out of shared caches', async () => {
    expect((await api.call('/orders/7')).body).toBe('shop');
    expect((await api.call('/staff/b.txt', { key: 'ann-key' })).body).toBe('b');
    expect(await api.call('/staff/a.txt', { key: 'ann-key' })).toMatchObject({
      body: 'new',
      headers: { 'cache-control': 'private, max-age=172800' },
    });
  });

  it('holds a socket to the same rules', async () => {
    await expect(api.connect('wrong')).rejects.toThrow('401');
    const stranger = await api.connect();
    expect((await stranger.subscribe('products')).success).toBe(true);
    expect((await stranger.subscribe('orders')).error.code).toBe('unauthorized');

    const ann = await api.connect('ann-key');
    await ann.subscribe('orders', { columns: ['item'] });
    const json = [2, 1].map((customer_id) => ({
      customer_id,
      item: `for ${customer_id}`,
      total: 1,
    }));
    await api.call('/restheadspec/orders', { key: 'boss-key', json });
    await expect.poll(ann.changes).toEqual([['create', { item: 'for 1' }]]);
    expect(await items({ key: 'ann-key' })).toContain('for 1');
    expect(api.output.stderr).not.toContain('ann-key');
  });

  it.each([
    [{ username: 'ann-key' }, true],
    [{ username: 'anyone', password: 'ann-key' }, true],
    [{ username: 'bo', password: 'pässword' }, true],
    [{ username: 'bo', password: 'wrong' }, false],
  ])('takes %j as an MQTT login: %s', async (login, accepted) => {
    const client = await mqtt
      .connectAsync(api.mqttUrl, { ...login, reconnectPeriod: 0 }, false)
      .catch(() => undefined);
    await client?.endAsync();
    expect(client !== undefined).toBe(accepted);
  });
});

it('lets no stranger connect, and closes the sockets of an address that is blocked', async () => {
  const auth = { api_keys: [{ key: 'boss-key', roles: ['admin'] }] };
  const api = await serve({ db: sqliteFile(), auth }, '--mqtt', '0');
  const connectMqtt = (username) =>
    mqtt.connectAsync(api.mqttUrl, { username, reconnectPeriod: 0 }, false);
  await expect(api.connect()).rejects.toThrow('401');
  await expect(connectMqtt(undefined)).rejects.toThrow('Not authorized');

  const socket = await api.connect('boss-key');
  await api.call('/admin/block', { key: 'boss-key', json: { ip: '127.0.0.0/8' } });
  expect(await socket.closeCode).toBe(1008);
  await expect(connectMqtt('boss-key')).rejects.toThrow('Not authorized');
  expect((await api.call('/restheadspec/orders', { key: 'boss-key' })).status).toBe(403);
});

it('leaves no way into a model that is not served, and warns of a misspelt role', async () => {
  const api = await serve({
    db: sqliteFile(),
    only_models: ['orders'],
    auth: { api_keys: [{ key: 'k', roles: ['clerk'] }] },
    rules: [{ model: 'orders', roles: ['Clerk'], read_only: true }],
  });
  const statusOf = async (path) => (await api.call(`/restheadspec/${path}`, { key: 'k' })).status;
  expect(await statusOf('orders')).toBe(200);
  expect(await statusOf('customers')).toBe(404);
  expect(await statusOf('orders?x-preload=customer')).toBe(400);
  expect(JSON.stringify((await api.call('/openapi')).body)).not.toContain('customer_id');
  expect(api.output.stderr).toContain('"role":"Clerk"');
});
