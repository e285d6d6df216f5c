import { join } from 'node:path';
import { createQueryEngine, sql } from '@wakit/query-spec';
import { openPostgres } from '@wakit/query-spec/postgres';
import { openSqlite } from '@wakit/query-spec/sqlite';
import { hasPostgres, startPostgres, tempFolder } from '@wakit/test-support';
import Database from 'better-sqlite3';
import fc from 'fast-check';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { startServer } from './testing/servers.js';

const SEED = Number(process.env.WAKIT_SEED ?? 7);
const RUNS = Number(process.env.WAKIT_RUNS ?? 600);

/** Few values, so that filters often hit; each is one that JavaScript and SQL could see differently. */
const VALUES = {
  label: [
    '',
    ' ',
    'a',
    'A',
    'ab',
    'a ',
    'B',
    'é',
    'É',
    'ß',
    'İ',
    '10',
    '9',
    '%',
    '_',
    'a\\b',
    'a\nb',
    '😀',
    '～',
    'null',
  ],
  loose: ['a', 'A', 'b', 'B ', 'é', ''],
  amount: [0, -1, 9, 10, 2 ** 53 - 1, '9007199254740993', '-9007199254740993'],
  ratio: [0, 0.1, -2.5, 10, 1e21, 1e-7],
  price: ['0', '1.5', '1.50', '10.00', '9.99', '-0.01'],
  flag: [true, false],
  seen: [
    '2024-01-01T00:00:00Z',
    '2024-01-01T02:00:00+02:00',
    '2024-01-01 00:00:00.5',
    '1999-12-31T23:59:59Z',
  ],
  day: ['2024-01-01', '2024-02-29', '1999-12-31'],
  attrs: [{}, { k: 'a' }, { k: 'A' }, { k: 10 }, { k: 9 }, { k: null }, { k: true }, { k: '' }],
};

const table = (types: { loose: string; seen: string; attrs: string }) => `
  CREATE TABLE things (id INTEGER PRIMARY KEY, label TEXT, loose ${types.loose}, amount BIGINT,
    ratio DOUBLE PRECISION, price NUMERIC(10, 2), flag BOOLEAN, seen ${types.seen}, day DATE,
    attrs ${types.attrs})`;

const DATABASES = {
  async sqlite() {
    const path = join(tempFolder(), 'things.db');
    new Database(path)
      .exec(table({ loose: 'TEXT COLLATE NOCASE', seen: 'DATETIME', attrs: 'JSON' }))
      .close();
    return { database: await openSqlite(path, { writable: true }) };
  },
  async postgres() {
    const service = await startPostgres();
    const database = await openPostgres(service.url, { writable: true });
    const create = table({ loose: 'CHAR(3)', seen: 'TIMESTAMPTZ', attrs: 'JSONB' });
    await database.transaction((tx) => tx.query(sql.raw(create)));
    return { database, service };
  },
};

const orNull = (values: unknown[]) => fc.option(fc.constantFrom(...values), { freq: 6 });
const row = fc.record(
  Object.fromEntries(Object.entries(VALUES).map(([name, values]) => [name, orNull(values)])),
);
const pattern = fc
  .array(fc.constantFrom('%', '%', '_', 'a', 'A', 'b', 'é', 'É', '1', '0', '.', '\\', '😀', 'e'), {
    maxLength: 3,
  })
  .map((parts) => parts.join(''));

function filterOn(column: string, values: unknown[]) {
  const value = fc.constantFrom(...values, ...values.map(String));
  const test = (operators: string[], operand) =>
    fc.record({
      column: fc.constant(column),
      operator: fc.constantFrom(...operators),
      value: operand,
      logic_operator: fc.constantFrom('AND', 'OR'),
    });
  return fc.oneof(
    test(['eq', 'eq', 'neq'], fc.option(value, { freq: 10 })),
    test(['gt', 'gte', 'lt', 'lte'], value),
    test(['in'], fc.array(value, { maxLength: 3 })),
    test(['between', 'between_inclusive'], fc.tuple(value, value)),
    test(['like', 'ilike', 'contains', 'startswith', 'endswith'], pattern),
    test(['is_null', 'is_not_null'], fc.constant(null)),
  );
}

const { attrs: _attrs, ...SCALARS } = VALUES;
const filters = fc.array(
  fc.oneof(
    ...Object.entries(SCALARS).map(([column, values]) => filterOn(column, values)),
    filterOn('label', VALUES.label),
    filterOn("attrs->>'k'", ['a', 'A', '10', 9, 'true', '']),
    fc.record({ column: fc.constant('all'), operator: fc.constant('contains'), value: pattern }),
  ),
  { minLength: 1, maxLength: 3 },
);

describe.each(Object.keys(DATABASES))('on %s', (name) => {
  if (name === 'postgres' && !hasPostgres()) return void it.skip('needs PostgreSQL');
  let opened;
  let server;
  beforeAll(async () => {
    opened = await DATABASES[name]();
    const { database } = opened;
    const engine = createQueryEngine({ database, models: await database.introspect() });
    const limits = { burst: 1_000_000, maxSubscriptions: 1_000_000, writeTimeoutMs: 600_000 };
    server = await startServer(engine, { limits });
  });
  afterAll(async () => {
    await server?.stop();
    await opened.database.close();
    await opened.service?.stop();
  });

  it('a subscription is told of exactly the rows that its filter reads', async () => {
    const client = await server.connect.websocket();
    const cases = new Map();
    const rows = fc
      .sample(row, { seed: SEED, numRuns: 30 })
      .map((values, id) => ({ id, ...values }));
    for (const each of fc.sample(filters, { seed: SEED, numRuns: RUNS })) {
      const options = { filters: each };
      const { data, error } = await client.subscribe('things', options);
      if (data) cases.set(data.subscription_id, { options, told: [] });
      else expect((await client.request('read', 'things', { options })).error).toEqual(error);
    }
    // Subscribed last and unindexed, so it hears of the last row after all that came before.
    const last = { id: rows.length };
    const marker = (
      await client.subscribe('things', {
        filters: [{ column: 'id', operator: 'gte', value: last.id }],
      })
    ).data;
    expect(
      (await client.request('create', 'things', { data: [...rows, last] })).error,
    ).toBeUndefined();
    await expect
      .poll(
        () => client.notifications.some((each) => each.subscription_id === marker.subscription_id),
        { timeout: 110_000 },
      )
      .toBe(true);

    for (const { subscription_id, data } of client.notifications) {
      if (data.id !== last.id) cases.get(subscription_id).told.push(data.id);
    }
    const disagreements = [];
    let selective = 0;
    for (const { options, told } of cases.values()) {
      const { data } = await client.request('read', 'things', { options });
      const read = data
        .map(({ id }) => id)
        .filter((id) => id !== last.id)
        .sort((a, b) => a - b);
      if (String(read) !== String(told))
        disagreements.push(JSON.stringify({ ...options, read, told }));
      if (read.length > 0 && read.length < rows.length) selective++;
    }
    expect(disagreements.slice(0, 10)).toEqual([]);
    expect(selective).toBeGreaterThan(RUNS / 2);
    expect(server.errors).toEqual([]);
  });
});
