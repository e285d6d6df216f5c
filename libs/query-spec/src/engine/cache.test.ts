import { createClient } from '@redis/client';
import { hasProgram, startRedis } from '@wakit/test-support';
import { beforeAll, beforeEach, describe, expect, it, onTestFinished, vi } from 'vitest';
import { memoryCache, redisCache, sql } from '../index.js';
import { databaseWith, engineOn, idsOf } from '../testing/databases.js';

const [ANN, BOB] = [{ user_id: 1 }, { user_id: 2 }];
let database;

beforeAll(async () => {
  database = await databaseWith('sqlite', 'CREATE TABLE notes (id INTEGER PRIMARY KEY, body TEXT)');
});

beforeEach(() => database.runScript("DELETE FROM notes; INSERT INTO notes VALUES (1, 'one')"));

/** A write that the engine does not hear of, and that only a cache can therefore hide. */
const addUnseen = (id: number) => database.query(sql`INSERT INTO notes (id) VALUES (${id})`);

function cacheCases(makeCache) {
  it('keeps pages and totals for each user, until a write', async () => {
    const { engine, read, run } = await engineOn(database, { cache: makeCache() });
    const page = {
      operation: 'read',
      entity: 'notes',
      options: { limit: 1, sort: ['-id'] },
      user: ANN,
    };
    await engine.execute(page);
    await addUnseen(2);
    expect(await engine.execute(page)).toMatchObject({ data: [{ id: 1 }], metadata: { total: 1 } });
    expect(idsOf(await read('notes', page.options, BOB))).toEqual([2]);
    expect(idsOf(await read('notes', { ...page.options, skip_cache: true }, ANN))).toEqual([2]);
    await run('create', 'notes', { data: { id: 3 } });
    expect(await engine.execute(page)).toMatchObject({ data: [{ id: 3 }], metadata: { total: 3 } });
  });

  it('applies changed rules at once', async () => {
    let [rule, rules] = [undefined, []];
    const security = { rowRule: () => rule, columnRules: () => rules };
    const { read } = await engineOn(database, { cache: makeCache(), security });
    await read('notes', {}, ANN);
    rules = [{ path: ['body'], accesstype: 'mask' }];
    expect(await read('notes', {}, ANN)).toEqual([{ id: 1, body: '***' }]);
    rule = { template: 'id > 1' };
    expect(await read('notes', {}, ANN)).toEqual([]);
  });

  it('does not keep a page that a write overtook', async () => {
    const cache = makeCache();
    const { read, run } = await engineOn(database, { cache });
    const { set } = cache;
    vi.spyOn(cache, 'set').mockImplementationOnce(async (key, value) => {
      await run('create', 'notes', { data: { id: 2 } });
      await set(key, value);
    });
    expect(idsOf(await read('notes'))).toEqual([1]);
    expect(idsOf(await read('notes'))).toEqual([1, 2]);
  });
}

describe('memoryCache', () => {
  cacheCases(memoryCache);

  it('drops what has expired, and what was used longest ago', async () => {
    vi.useFakeTimers({ toFake: ['Date'] });
    onTestFinished(() => void vi.useRealTimers());
    const cache = memoryCache({ ttlMs: 1000, maxBytes: 5000 });
    const long = 'x'.repeat(1000);
    for (const step of [
      () => cache.set('a', long),
      () => cache.set('b', long),
      () => cache.get('a'),
      () => cache.set('c', long),
    ])
      await step();
    expect([await cache.get('a'), await cache.get('b')]).toEqual([long, undefined]);
    vi.advanceTimersByTime(1000);
    expect(await cache.get('a')).toBeUndefined();
  });
});

describe.skipIf(!hasProgram('redis-server'))('redisCache', () => {
  let redis;
  let client;

  beforeAll(async () => {
    redis = await startRedis();
    client = await createClient({ url: redis.url })
      .on('error', () => undefined)
      .connect();
    return () => client.destroy();
  });

  beforeEach(async () => void (await client.flushAll()));

  cacheCases(() => redisCache(client));

  it('is cleared for every instance by a write on one', async () => {
    const one = await engineOn(database, { cache: redisCache(client) });
    const other = await engineOn(database, { cache: redisCache(client) });
    await one.read('notes');
    await other.run('delete', 'notes', { id: 1 });
    expect(await one.read('notes')).toEqual([]);
  });

  it('lets the database answer when Redis is gone', async () => {
    const { read, reported } = await engineOn(database, { cache: redisCache(client) });
    await redis.stop();
    expect(idsOf(await read('notes'))).toEqual([1]);
    expect(reported).toHaveLength(1);
  });
});
