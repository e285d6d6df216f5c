import { createHash } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import {
  copySamples,
  hasPostgres,
  hasSamples,
  runCommand,
  startPostgres,
  tempFolder,
  waitFor,
} from '@wakit/test-support';
import Database from 'better-sqlite3';
import pg from 'pg';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { refusal, serve, SHOP, sqliteFile, startApi } from './testing/run-api.js';

const ENDLESS = `WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n)
  SELECT count(*) AS total FROM n`;

const inFlight = (api, count) =>
  waitFor('a request to be under way', async () => {
    return (await api.call('/ready')).body.in_flight_requests === count;
  });

describe('with no configuration', () => {
  let api;
  beforeAll(async () => void (api = await startApi(['--db', sqliteFile()])));
  afterAll(() => api.stop());

  it('answers in both dialects and over the socket', async () => {
    const options = { filters: [{ column: 'total', operator: 'gt', value: 6 }], columns: ['item'] };
    const rows = [{ item: 'pot' }, { item: 'cup' }];
    const body = await api.call('/resolvespec/orders', { json: { operation: 'read', options } });
    const header = await api.call(
      '/restheadspec/orders?x-searchop-gt-total=6&x-select-fields=item',
    );
    const socket = await (await api.connect()).request('read', 'orders', { options });
    expect([body.body.data, header.body, socket.data]).toEqual([rows, rows, rows]);
  });

  it('has every default mount, and says where', async () => {
    const paths = ['/openapi', '/docs', '/health', '/ready', '/metrics'];
    const answers = await Promise.all(paths.map((path) => api.call(path)));
    expect(answers.map(({ status }) => status)).toEqual([200, 200, 200, 200, 200]);
    expect((await api.call('/')).body).toBe(answers[1].body);
    expect(answers[4].body).toContain('\nrealtime_connections ');
    expect(api.output.stdout).toMatch(/^Serving 4 models from .*café shop\.db, read-only, at/);
    expect(api.output.stdout).toContain(`API reference: ${api.url}/docs`);
  });

  it('writes nothing', async () => {
    const data = { name: 'pot' };
    expect((await api.call('/restheadspec/products', { json: data })).status).toBe(403);
    const answer = await (await api.connect()).request('create', 'products', { data });
    expect(answer.error).toMatchObject({ code: 'unauthorized', details: { status: 403 } });
  });

  it('cannot be driven by a web page', async () => {
    const headers = { origin: 'https://example.org' };
    expect((await api.call('/restheadspec/orders', { headers })).status).toBe(403);
  });

  it('logs each request as JSON, under its id', async () => {
    const { headers } = await api.call('/restheadspec/products/1');
    const line = await waitFor('the log', () =>
      api.output.stderr.split('\n').find((text) => text.includes(headers['x-request-id'])),
    );
    expect(JSON.parse(line)).toMatchObject({ path: '/restheadspec/products/1', status: 200 });
  });
});

it.skipIf(!hasSamples())("serves a phone's msgstore.db as it is, and leaves it so", async () => {
  const path = join(copySamples('android-modern'), 'msgstore.db');
  const hash = () => createHash('sha256').update(readFileSync(path)).digest('hex');
  const before = hash();
  const api = await serve({}, '--db', path);
  const { body, headers } = await api.call('/restheadspec/message', {
    headers: {
      'x-fieldfilter-from_me': '1',
      'x-searchop-notempty-text_data': '',
      'x-select-fields': '_id,text_data',
      'x-sort': '-timestamp',
    },
  });
  const tables = Object.keys((await api.call('/openapi')).body.paths).filter((route) =>
    /^\/restheadspec\/[^/]+$/.test(route),
  );
  const statuses = new Set();
  for (const route of tables) statuses.add((await api.call(`${route}?x-limit=2`)).status);
  expect(await api.stop()).toBe(0);
  expect(hash()).toBe(before);

  const file = new Database(path, { readonly: true });
  onTestFinished(() => void file.close());
  const expected = file
    .prepare(
      `SELECT _id, text_data FROM message WHERE from_me = 1 AND text_data <> ''
       ORDER BY timestamp DESC, _id`,
    )
    .all();
  expect(expected.length).toBeGreaterThan(0);
  expect(body).toEqual(expected);
  expect(headers['x-api-range-total']).toBe(String(expected.length));
  expect(tables.length).toBeGreaterThan(50);
  expect([...statuses]).toEqual([200]);
});

it.skipIf(!hasPostgres())('serves PostgreSQL, and is not ready while it is away', async () => {
  const postgres = await startPostgres();
  onTestFinished(() => postgres.stop());
  const client = new pg.Client(postgres.url);
  await client.connect();
  await client.query(SHOP).finally(() => client.end());
  const url = postgres.url.replace('postgres@', 'postgres:hunter2@');
  const api = await serve({}, '--db', url, '--writable');
  const socket = await api.connect();
  await socket.subscribe('products');

  await api.call('/restheadspec/public/products', { json: { id: 2, name: 'pot' } });
  const { body } = await api.call('/restheadspec/customers/2?x-preload=orders:item');
  expect(body).toMatchObject({ name: 'Bo', orders: [{ item: 'cup' }] });
  await expect.poll(socket.changes).toEqual([['create', { id: 2, name: 'pot' }]]);

  await postgres.stop();
  expect((await api.call('/ready')).body).toEqual({ ready: false, reason: 'database' });
  expect((await api.call('/health')).status).toBe(200);
  expect(api.output.stdout + api.output.stderr).not.toContain('hunter2');
});

describe('a slow query', () => {
  const functions = [{ path: '/endless', sql: ENDLESS, returns: 'single' }];

  it('holds up neither /health nor other reads, and is cut off by a shutdown', async () => {
    const server = { timeouts: { drain_seconds: 0.1 } };
    const api = await serve({
      db: sqliteFile(),
      functions,
      server,
      limits: { query_seconds: 600 },
    });
    let ended = false;
    const slow = api.call('/endless').catch(() => undefined);
    void slow.then(() => (ended = true));
    await inFlight(api, 1);

    expect((await api.call('/health')).body).toEqual({ status: 'healthy' });
    expect((await api.call('/restheadspec/products/1')).body).toEqual({ id: 1, name: 'tea' });
    expect(ended).toBe(false);
    expect(await api.stop()).toBe(0);
  });

  it('is ended at the time limit', async () => {
    const api = await serve({ db: sqliteFile(), functions, limits: { query_seconds: 3 } });
    expect((await api.call('/endless')).body.error.message).toMatch(/too long|longer than/);
  });
});

it('finishes a running write on SIGINT, tells its subscribers, and refuses the rest', async () => {
  const db = sqliteFile(`PRAGMA journal_mode = WAL; ${SHOP}`);
  const api = await serve({ db, writable: true });
  const socket = await api.connect();
  await socket.subscribe('products');
  const rival = new Database(db).exec('BEGIN IMMEDIATE');
  const write = api.call('/restheadspec/products', { json: { name: 'pot' } });
  await inFlight(api, 1);

  const exitCode = api.stop('SIGINT');
  await expect.poll(async () => (await api.call('/health')).body.status).toBe('shutting_down');
  expect(await api.call('/restheadspec/products')).toMatchObject({
    status: 503,
    body: { error: 'service_unavailable', message: 'Server is shutting down' },
  });
  rival.exec('ROLLBACK').close();

  expect((await write).body).toEqual({ id: 2, name: 'pot' });
  expect(await socket.closeCode).toBe(1001);
  expect(socket.changes()).toEqual([['create', { id: 2, name: 'pot' }]]);
  expect(await exitCode).toBe(0);
});

it('takes flags over the environment over a YAML file, and says when it caps a page', async () => {
  const file = join(tempFolder(), 'api.yaml');
  writeFileSync(file, 'db: missing.db\nlimits:\n  max_page_size: 1\nhttp:\n  header_prefix: /v1\n');
  const api = await startApi(['--config', file, '--db', sqliteFile()], {
    WAKIT_API_DB: 'missing-too.db',
    WAKIT_API_LIMITS_MAX_PAGE_SIZE: '2',
  });
  onTestFinished(() => api.stop());
  const { body, headers } = await api.call('/v1/orders');
  expect([body.length, headers['x-page-capped']]).toEqual([2, 'true']);
});

it('lets a listed page read that it has hit the rate limit', async () => {
  const origin = 'https://app.example.org';
  const server = {
    allowed_origins: [origin],
    rate_limit: { requests_per_second: 0.001, burst: 1 },
  };
  const api = await serve({ db: sqliteFile(), server });
  const read = () => api.call('/restheadspec/products', { headers: { origin } });
  expect((await read()).status).toBe(200);
  expect(await read()).toMatchObject({
    status: 429,
    headers: { 'access-control-allow-origin': origin, 'retry-after': expect.any(String) },
  });
});

it('has help with examples', async () => {
  const { code, stdout } = await runCommand('wakit-api', ['serve', '--help']);
  expect([code, stdout]).toEqual([0, expect.stringContaining('wakit-api serve --db shop.db')]);
});

it.each([
  [{ db: undefined }, 'db: no database is named'],
  [{ db: 'missing.db' }, /There is no database file at .+wakit-test-\w+.missing\.db/],
  [{ db: 'mysql://localhost/shop' }, 'db: mysql is not supported'],
  [{ server: { prot: 1 }, mqtt: { username: 'a' } }, /server\.prot: unknown.*username: needs url/s],
  [{ rules: [{ model: 'oders', block: true }] }, 'rules[0].model: there is no model "oders"'],
  [{ http: { docs_path: '/health' } }, 'two things are mounted at one path'],
])('refuses to start with %j', async (config, problem) => {
  const said = await refusal({ db: sqliteFile(), ...config });
  expect(said).toMatch(/^2 error: /);
  expect(said).toMatch(problem);
});
