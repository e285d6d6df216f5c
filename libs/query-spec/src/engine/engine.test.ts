import { beforeAll, describe, expect, it } from 'vitest';
import { createQueryEngine } from '../index.js';
import { databaseWith, engineOn, where } from '../testing/databases.js';

const SCHEMA = `
  CREATE TABLE lists (id INTEGER PRIMARY KEY, name TEXT);
  CREATE TABLE items (id INTEGER PRIMARY KEY, list_id INTEGER REFERENCES lists);
  WITH RECURSIVE numbers(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM numbers WHERE n < 4500)
  INSERT INTO lists SELECT n, 'list' FROM numbers;
  INSERT INTO items SELECT id, id FROM lists;`;

let database;
beforeAll(async () => (database = await databaseWith('sqlite', SCHEMA)));

describe('createQueryEngine', () => {
  const model = { name: 'lists', columns: [{ name: 'id', type: 'integer' }] };
  const relation = {
    name: 'same',
    kind: 'hasOne',
    target: 'lists',
    localColumns: ['id'],
    targetColumns: [],
  };

  it.each([
    [{ models: [model, model] }, 'Two models are named lists'],
    [{ models: [{ ...model, primaryKey: ['key'] }] }, 'has no column "key"'],
    [{ models: [{ ...model, columns: [{ name: 'id', type: 'int' }] }] }, 'unknown type "int"'],
    [{ models: [{ ...model, relations: [relation] }] }, 'lists.same is incomplete'],
    [{ models: [], limits: { maxPage: 1 } }, 'no limit "maxPage"'],
    [{ models: [], limits: { maxPageSize: 0 } }, 'maxPageSize is 0'],
    [
      { models: [], functions: [{ path: 'report', sql: '', returns: 'list' }] },
      'report is not valid',
    ],
  ])('refuses bad options at once (%#)', (options, message) => {
    expect(() => createQueryEngine({ database, ...options })).toThrow(message);
  });

  it('refuses a hook that it would never run', () => {
    expect(() => createQueryEngine({ database, models: [] }).hook('beforeRead', () => {})).toThrow(
      'no hook',
    );
  });
});

describe('Limits', () => {
  const times = (count: number, item: unknown) => Array(count).fill(item);

  it.each([
    ['maxListValues', 3, (n) => ['read', { options: where('id', 'in', times(n, 1)) }]],
    ['maxListValues', 3, (n) => ['read', { id: times(n, 1) }]],
    [
      'maxFilters',
      3,
      (n) => [
        'read',
        { options: { sort: ['id'], preload: [{ relation: 'items', sort: times(n - 1, 'id') }] } },
      ],
    ],
    [
      'maxPreloads',
      3,
      (n) => [
        'read',
        { id: 1, options: { preload: [['items', 'list', 'items', 'list'].slice(0, n).join('.')] } },
      ],
    ],
    ['maxPreloadRows', 3, (n) => ['read', { options: { limit: n, preload: ['items'] } }]],
    ['maxWriteRecords', 3, (n) => ['update', { id: 1, data: { items: times(n - 1, { id: 1 }) } }]],
    [
      'maxExpressionLength',
      9,
      (n) => ['read', { options: { customOperators: [{ sql: 'id = 1'.padEnd(n) }] } }],
    ],
    ['maxExpressionLength', 9, (n) => ['read', { options: where('name', 'like', 'x'.repeat(n)) }]],
  ])('allow %s of %i, and no more (%#)', async (name, limit, requestOf) => {
    const { run } = await engineOn(database, { limits: { [name]: limit } });
    const send = ([operation, rest]) => run(operation, 'lists', rest);
    await send(requestOf(limit));
    await expect(send(requestOf(limit + 1))).rejects.toMatchObject({
      status: 400,
      message: expect.stringContaining(`${limit}`),
    });
  });

  it('leave no parent of a long page without its children', async () => {
    const lists = await (await engineOn(database)).read('lists', { preload: ['items:id'] });
    expect(lists.filter(({ id, items }) => items[0]?.id === id)).toHaveLength(4500);
  });
});

describe('A security provider', () => {
  it.each([
    { rowRule: () => 'id = 1' },
    { rowRule: () => ({ hasBlock: true }) },
    { columnRules: () => [{ path: 'name', accesstype: 'hide' }] },
    { columnRules: () => ({ path: ['name'], accesstype: 'hide' }) },
  ])('that gives a malformed rule lets nothing through (%#)', async (security) => {
    const { read, reported } = await engineOn(database, { security });
    await expect(read('lists', {}, { user_id: 1 })).rejects.toMatchObject({ status: 403 });
    expect(reported).toMatchObject([{ code: 'QUERY_SETUP_INVALID' }]);
  });

  it('that fails to authenticate gives 401, in words of our own', async () => {
    const { engine } = await engineOn(database, {
      security: { authenticate: () => Promise.reject(new Error('token abc')) },
    });
    await expect(engine.authenticate({ headers: {} })).rejects.toMatchObject({
      status: 401,
      message: 'Authentication failed.',
    });
  });

  it('may let in anonymous callers, who then own no rows', async () => {
    const security = { allowAnonymous: true, rowRule: () => ({ template: 'id = {UserID}' }) };
    expect(await (await engineOn(database, { security })).read('lists')).toEqual([]);
  });
});

describe('onChange', () => {
  it('hears of each record that was committed, and of no other', async () => {
    const { engine, run } = await engineOn(database);
    const changes = [];
    engine.onChange((change) => changes.push(change));
    await expect(
      run('delete', 'lists', { data: [{ id: 8, items: [{ id: 8 }] }, 9] }),
    ).rejects.toMatchObject({ status: 409 });
    await run('update', 'lists', {
      id: 7,
      data: {
        name: 'new',
        items: [
          { id: 7, list_id: 1 },
          { id: 9000, _request: 'add' },
        ],
      },
    });
    await expect
      .poll(() => changes)
      .toMatchObject([
        {
          entity: 'lists',
          operation: 'update',
          id: '7',
          old: { name: 'list' },
          new: { name: 'new' },
        },
        { entity: 'items', operation: 'create', id: '9000', old: null, new: { list_id: 7 } },
      ]);
  });
});
