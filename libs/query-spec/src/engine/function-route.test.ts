import { beforeAll, expect, it, onTestFinished } from 'vitest';
import { databaseWith, describeOnBoth, engineOn, idsOf } from '../testing/databases.js';
import { appOf } from '../testing/http.js';

const SALES = `
  CREATE TABLE sales (id integer PRIMARY KEY, region text, amount bigint);
  WITH RECURSIVE numbers(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM numbers WHERE n < 30)
  INSERT INTO sales SELECT n, CASE n % 3 WHEN 0 THEN 'north' WHEN 1 THEN 'south' ELSE 'east' END, n FROM numbers;`;

const single = (path: string, sql: string, rest = {}) => ({
  path,
  sql,
  returns: 'single',
  ...rest,
});
const list = (path: string, sql: string) => ({ path, sql, returns: 'list' });

const functionsFor = (dialect: string) => [
  list('/sales', 'SELECT * FROM sales WHERE [area] IS NULL OR region = [area] ORDER BY id;'),
  list('/busy', 'SELECT region FROM sales GROUP BY region HAVING sum(amount) > [least]'),
  list('/overflow', 'SELECT id FROM sales WHERE abs(-9223372036854775778 - amount) > 0'),
  single('/sales/:id', 'SELECT * FROM sales WHERE id = [id]', { public: true }),
  single('/sales/:id', 'UPDATE sales SET region = [post_body] WHERE id = [id] RETURNING *', {
    method: 'PUT',
  }),
  single('/echo', "SELECT [name] AS bare, '<[name]>' AS quoted, 'it''s' AS plain -- [name]'s"),
  single(
    '/me',
    'SELECT [user] AS name, CAST([rid_user] AS integer) AS id, [id_session] AS session, [method] AS method, [json_variables] AS variables',
  ),
  single(
    '/root',
    `SELECT ${dialect === 'sqlite' ? 'json_object' : 'json_build_object'}('user', [user], 'id', [rid_user]) AS root_as_data`,
  ),
  single('/broken', 'SELECT * FROM no_such_table'),
];

describeOnBoth('Function routes', (dialect) => {
  let api;
  let app;

  beforeAll(async () => {
    const ann = { user_id: 7, user_name: 'ann', session_id: 's1' };
    const security = { authenticate: ({ headers }) => (headers.authorization ? ann : undefined) };
    api = await engineOn(await databaseWith(dialect, SALES), {
      functions: functionsFor(dialect),
      security,
    });
    app = await appOf(api.engine);
  });

  const call = (url: string, headers = {}, rest = {}) =>
    app.inject({ url, headers: { authorization: 'ann', ...headers }, ...rest });
  const bodyOf = async (url: string, headers = {}) => (await call(url, headers)).json();
  const hook = (name: string, run) => onTestFinished(api.engine.hook(name, run));

  it('give the first row, or an empty object', async () => {
    expect(await bodyOf('/sales/3')).toEqual({ id: 3, region: 'north', amount: 3 });
    expect(await bodyOf('/sales/99')).toEqual({});
  });

  it('make root_as_data the whole body', async () => {
    expect(await bodyOf('/root')).toEqual({ user: 'ann', id: 7 });
  });

  it('bind variables from the query and from headers', async () => {
    const text = "'; DROP TABLE sales; -- [user]";
    const echoed = { bare: text, quoted: `<${text}>`, plain: "it's" };
    expect(await bodyOf(`/echo?name=${encodeURIComponent(text)}`)).toEqual(echoed);
    expect(await bodyOf(`/echo?p-name=${encodeURIComponent(text)}`)).toEqual(echoed);
    expect(await bodyOf('/echo', { 'X-Name': text })).toEqual(echoed);
    expect(await bodyOf('/echo')).toMatchObject({ bare: null, quoted: '<>' });
  });

  it('compare a variable with a number as a number', async () => {
    expect(await bodyOf('/busy?least=160')).toEqual([{ region: 'north' }]);
  });

  it('let no client override a built-in, and hand no credentials to SQL', async () => {
    expect(
      await bodyOf('/me?user=root&rid_user=0', { 'X-Method': 'x', 'X-Api-Key': 'secret' }),
    ).toEqual({
      name: 'ann',
      id: 7,
      session: 's1',
      method: 'GET',
      variables: '{"user":"root","rid_user":"0","x-method":"x"}',
    });
  });

  it('page a list by twenty, with 206 if there is more', async () => {
    expect(await call('/sales')).toMatchObject({
      statusCode: 206,
      headers: { 'content-range': '0-20/30' },
    });
    expect(await call('/sales?area=north')).toMatchObject({
      statusCode: 200,
      headers: { 'content-range': '0-10/10' },
    });
  });

  it.each([
    ['sort=-id&limit=2&offset=1', {}, [29, 28]],
    ['sort(-id)&limit(1,2)', {}, [29, 28]],
    ['amount=4', {}, [4]],
    ['amount=4&amount=6', {}, [4, 6]],
    ['region=match=OUT&limit=2', {}, [1, 4]],
    ['area=east', { 'X-SearchOp-gt-amount': '25' }, [26, 29]],
  ])('list by ?%s and %j', async (query, headers, ids) => {
    expect(idsOf(await bodyOf(`/sales?${query}`, headers))).toEqual(ids);
  });

  it('take the distinct, skip-count and format headers', async () => {
    const headers = { 'X-Distinct': 'true', 'X-Select-Fields': 'region', 'X-Syncfusion': 'true' };
    expect(await bodyOf('/sales?limit=1', headers)).toEqual({
      result: [{ region: 'east' }],
      count: 3,
    });
    expect((await call('/sales', { 'X-SkipCount': 'true' })).headers['content-range']).toBe(
      '0-20/-1',
    );
  });

  it('need a login unless they are public', async () => {
    expect((await app.inject('/sales')).statusCode).toBe(401);
    expect((await app.inject('/sales/1')).statusCode).toBe(200);
  });

  it('write, by their own method only', async () => {
    expect((await call('/sales/30', {}, { method: 'PUT', body: 'north' })).json()).toMatchObject({
      id: 30,
      region: 'north',
    });
    expect(await call('/sales/30', {}, { method: 'DELETE' })).toMatchObject({
      statusCode: 405,
      headers: { allow: 'GET, PUT' },
    });
  });

  it.each([
    ['/broken', 'query_failed'],
    ['/overflow?limit=1', 'count_failed'],
    ['/sales?sort=nothing', 'validation_error'],
  ])('answer %s with %s', async (url, code) => {
    const response = await call(url);
    expect([response.statusCode, response.json()]).toMatchObject([
      400,
      { success: false, error: { code } },
    ]);
    expect(response.body).not.toContain('no_such_table');
  });

  it.each([
    ['/sales', '_query_list'],
    ['/sales/1', '_query'],
  ])('run the hooks of %s in order', async (url, kind) => {
    const names = [
      `before${kind}`,
      'before_sql_exec',
      'after_sql_exec',
      `after${kind}`,
      'before_response',
    ];
    const heard = [];
    for (const name of names.toReversed()) hook(name, () => heard.push(name));
    await call(url);
    expect(heard).toEqual(names);
  });

  it('let hooks change variables and results, fail and abort', async () => {
    hook('before_query', ({ data }) => (data.id = 2));
    hook('before_response', (context) => (context.result = [context.result.id]));
    expect(await bodyOf('/sales/1')).toEqual([2]);
    hook('before_sql_exec', (context) => (context.abort = true));
    expect((await bodyOf('/sales/1')).error.code).toBe('operation_aborted');
    hook('before_query', () => Promise.reject(new Error('No.')));
    expect((await bodyOf('/sales/1')).error.code).toBe('hook_error');
  });
});
