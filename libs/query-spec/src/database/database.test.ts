import { beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { hasPostgres } from '@wakit/test-support';
import { sql } from '../index.js';
import { openPostgres } from '../postgres.js';
import {
  closedLater,
  databaseWith,
  describeOnBoth,
  engineOn,
  idsOf,
  newPostgresUrl,
  where,
} from '../testing/databases.js';

const NOTES = `
  CREATE TABLE notes (id integer PRIMARY KEY, body text);
  CREATE VIEW endless AS
    WITH RECURSIVE counting(n) AS (SELECT min(1) FROM notes UNION ALL SELECT coalesce(n, 0) % 9 + 1 FROM counting)
    SELECT max(n) AS n FROM counting;`;

function gate() {
  let open;
  const opened = new Promise((resolve) => (open = resolve));
  return { open, opened };
}

describeOnBoth('Transactions', (dialect) => {
  let api;
  beforeAll(async () => (api = await engineOn(await databaseWith(dialect, NOTES))));
  const create = (id: number, body = 'x') => api.run('create', 'notes', { data: { id, body } });

  it('are not shared by requests whose hooks wait', async () => {
    const [reached, released] = [gate(), gate()];
    onTestFinished(
      api.engine.hook('after_create', async ({ result }) => {
        if (result.id !== 1) return;
        reached.open();
        await released.opened;
        throw new Error('Too late.');
      }),
    );
    const failing = create(1);
    await reached.opened;
    const other = create(2);
    expect(idsOf(await api.read('notes', where('id', 'eq', 1)))).toEqual([]);
    released.open();
    await Promise.all([expect(failing).rejects.toMatchObject({ code: 'hook_error' }), other]);
    expect(idsOf(await api.read('notes', where('id', 'lt', 3)))).toEqual([2]);
  });

  it('keep exactly the writes that succeeded, of many at once', async () => {
    onTestFinished(
      api.engine.hook('after_create', async ({ result, tx }) => {
        await tx.query(sql`INSERT INTO notes VALUES (${result.id + 100}, 'audit')`);
        if (result.id % 2 === 1) throw new Error('Odd.');
      }),
    );
    const ids = Array.from({ length: 30 }, (_item, index) => 100 + index);
    await Promise.allSettled(ids.map((id) => create(id)));
    const even = ids.filter((id) => id % 2 === 0);
    expect(idsOf(await api.read('notes', where('id', 'gte', 100)))).toEqual([
      ...even,
      ...even.map((id) => id + 100),
    ]);
  });

  it('refuse a statement that comes after their end', async () => {
    const kept = await api.database.transaction(async (tx) => tx);
    await expect(kept.query(sql`DELETE FROM notes`)).rejects.toThrow('already ended');
  });

  it('carry values and results far larger than a pipe holds', async () => {
    const body = '😀\n'.repeat(1_000_000);
    await create(50, body);
    expect((await api.run('read', 'notes', { id: 50 })).body === body).toBe(true);
  });

  it('refuse more values than a statement can bind', async () => {
    const [filter] = where('id', 'in', Array(1000).fill(1)).filters;
    await expect(api.read('notes', { filters: Array(70).fill(filter) })).rejects.toMatchObject({
      status: 400,
    });
  });
});

describeOnBoth('An endless query', (dialect) => {
  it('holds up neither reads nor writes', async () => {
    const { database, read, run } = await engineOn(
      await databaseWith(dialect, NOTES, { queryTimeoutMs: 100_000 }),
    );
    let isRunning = true;
    const endless = read('endless').catch(() => (isRunning = false));
    expect(await read('notes')).toEqual([]);
    await run('create', 'notes', { data: { id: 1 } });
    expect(idsOf(await read('notes'))).toEqual([1]);
    expect(isRunning).toBe(true);
    if (dialect === 'sqlite') await database.close();
    else
      await database.query(
        sql`SELECT pg_cancel_backend(pid) FROM pg_stat_activity WHERE query LIKE '%FROM "public"."end' || 'less"%'`,
      );
    await endless;
  });

  it('is ended when its time is up, which frees its connection', async () => {
    const options = { queryTimeoutMs: 2000, poolSize: 1 };
    const { engine, read, run } = await engineOn(await databaseWith(dialect, NOTES, options));
    const timeout = { code: 'query_timeout', status: 504 };
    await expect(read('endless')).rejects.toMatchObject(timeout);

    const unhook = engine.hook('after_create', ({ tx }) => tx.query(sql`SELECT * FROM endless`));
    await expect(run('create', 'notes', { data: { id: 1 } })).rejects.toMatchObject(timeout);
    unhook();
    // On a busy machine, a new process may itself need more than the time allowed.
    await expect
      .poll(() => run('create', 'notes', { data: { _request: 'upsert', id: 2 } }))
      .toBeDefined();
    await expect.poll(async () => idsOf(await read('notes'))).toEqual([2]);
  });
});

describe.skipIf(!hasPostgres())('openPostgres', () => {
  it('explains a failed connection without its password', async () => {
    const url = (await newPostgresUrl()).replace('@', ':hunter2@');
    const error = await openPostgres(`${url}_missing`).catch((cause) => cause);
    expect(error).toMatchObject({ code: 'DATABASE_UNAVAILABLE', kind: 'usage' });
    expect(error.message).not.toContain('hunter2');
  });

  it("is read-only by default, and in UTC whatever the database's zone", async () => {
    const url = await newPostgresUrl();
    await closedLater(await openPostgres(url, { writable: true })).runScript(`
      ALTER DATABASE ${url.split('/').at(-1)} SET TimeZone = 'Asia/Kathmandu';
      CREATE TABLE times (id integer, at timestamptz); INSERT INTO times VALUES (1, '2024-01-01 23:00Z');`);
    const { database, read } = await engineOn(closedLater(await openPostgres(url)));
    const customOperators = [{ sql: 'EXTRACT(HOUR FROM at) = 23' }];
    expect(await read('times', { customOperators })).toEqual([
      { id: 1, at: '2024-01-01T23:00:00.000Z' },
    ]);
    await expect(database.query(sql`DELETE FROM times`)).rejects.toMatchObject({
      code: 'DATABASE_READ_ONLY',
    });
  });
});
