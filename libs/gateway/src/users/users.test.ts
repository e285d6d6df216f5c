import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { gatewayConfigSchema, moveToPostgres } from '../index.js';
import { newSqlite, onBothDatabases, onPostgres, runGateway } from '../testing/setup.js';
import { AUTH_KEY, basic, connect, PASSWORD, runWithUsers } from '../testing/users.js';

const JSON_TYPE = { 'content-type': 'application/json' };

async function signIn(call, name, password = PASSWORD) {
  const { status, headers } = await call('/api/sign-in', { name, password }, JSON_TYPE);
  return { status, cookie: headers.get('set-cookie')?.split(';')[0], headers };
}

const whoIs = async (call, headers) => (await call('/api/me', undefined, headers)).json.user?.name;

onBothDatabases((newStorage) => {
  it('is open until its first admin is added, and can never lose its last', async () => {
    const { call, url } = await runGateway(await newStorage());
    const anonymous = await connect(url);
    const add = (user) => call('/api/users/add', user);
    expect((await add({ name: 'olive', password: PASSWORD })).json.error).toBe('admin_needed');
    expect((await add({ name: 'root', role: 'admin' })).json.error).toBe('admin_needed');
    expect((await add({ name: ' Root ', role: 'Admin', password: PASSWORD })).status).toBe(200);
    expect((await call('/api/hooks')).status).toBe(401);
    await anonymous.closed;

    const { cookie } = await signIn(call, 'ROOT');
    for (const [route, change] of [
      ['remove', {}],
      ['update', { role: 'operator' }],
      ['update', { active: false }],
    ]) {
      const { json } = await call(`/api/users/${route}`, { name: 'root', ...change }, { cookie });
      expect(json.error).toBe('admin_needed');
    }
    expect(await whoIs(call, { cookie })).toBe('root');
  });

  it('ends a login, and closes its sockets, when its ground goes', async () => {
    const { call, admin, url, headersOf } = await runWithUsers(newStorage);
    await admin('/api/users/update', { name: 'olive', password: PASSWORD });
    const [first, second] = [await signIn(call, 'olive'), await signIn(call, 'olive')];
    expect(first.headers.get('set-cookie')).toMatch(/; HttpOnly; SameSite=Strict$/);
    const [{ id: oscarsKey }] = (await admin('/api/keys?user=oscar')).json;
    const newPassword = { current_password: PASSWORD, password: `${PASSWORD}!` };
    const own = { cookie: first.cookie };

    for (const [headers, end, remains] of [
      [headersOf.oscar, () => admin('/api/keys/revoke', { id: oscarsKey })],
      [headersOf.rita, () => admin('/api/users/update', { name: 'rita', active: false })],
      [
        headersOf.root,
        () => admin('/api/users/update', { name: 'root', role: 'operator' }),
        'root',
      ],
      [{ cookie: second.cookie }, () => call('/api/me/password', newPassword, own)],
      [own, () => call('/api/sign-out', {}, own)],
      [headersOf.olive, () => admin('/api/users/remove', { name: 'olive' })],
    ]) {
      const socket = await connect(url, headers);
      expect((await end()).status).toBe(200);
      expect([await socket.closed, await whoIs(call, headers)]).toEqual([1008, remains]);
    }
  });

  it("keeps a user's hook off private addresses until an admin allows that very request", async () => {
    const { as, admin, endpoint, receive } = await runWithUsers(newStorage, { hooks: [] });
    const olive = as('olive');
    const tryAt = async (changes) => {
      await olive('/api/hooks/update', { id: 'own', ...changes });
      return (await olive('/api/hooks/test', { id: 'own' })).json.error;
    };
    const allowed = { id: 'own', url: endpoint.url, allow_private_addresses: true };
    expect((await olive('/api/hooks/add', allowed)).status).toBe(403);
    await olive('/api/hooks/add', { id: 'own', url: endpoint.url });
    expect((await olive('/api/hooks/update', allowed)).status).toBe(403);
    const { port } = new URL(endpoint.url);
    for (const host of ['localhost', '2130706433', '[::ffff:127.0.0.1]', '127.0.0.1']) {
      expect(await tryAt({ url: `http://${host}:${port}` })).toMatch(/may not connect to/);
    }
    await admin('/api/accounts/assign', { id: 'biz', owner: 'olive' });
    await receive('biz', 'hi');
    await expect
      .poll(async () => (await olive('/api/deliveries?status=dead')).json)
      .toHaveLength(1);
    expect(endpoint.calls).toEqual([]);

    for (const change of [
      { url: `${endpoint.url}/x` },
      { method: 'PUT' },
      { headers: { A: 'b' } },
    ]) {
      await admin('/api/hooks/update', allowed);
      expect(await tryAt({ name: 'Renamed' })).toBeNull();
      expect(await tryAt(change)).toMatch(/may not connect to/);
    }
    await admin('/api/users/update', { name: 'olive', role: 'admin' });
    expect(await tryAt({})).toBeNull();
  });

  it("never shows a hook's new owner, or a name's new user, what came before them", async () => {
    const respond = (_call, response) => response.writeHead(500).end();
    const world = await runWithUsers(newStorage, { respond, retry_seconds: [3600] });
    const { as, admin, give, receive } = world;
    await give('olive', 'hers');
    await receive('hers', 'for olive');
    await expect
      .poll(async () => (await admin('/api/deliveries?status=retrying')).json)
      .toHaveLength(2);
    for (const id of ['h', 'hers']) await admin('/api/hooks/update', { id, owner: 'oscar' });
    expect((await admin('/api/deliveries/replay', { status: 'dead' })).json.replayed).toBe(0);
    expect((await admin('/api/deliveries?status=dead')).json).toHaveLength(2);
    expect((await as('oscar')('/api/deliveries')).json).toEqual([]);

    const remove = () => admin('/api/users/remove', { name: 'olive' });
    expect((await remove()).json.message).toBe('olive still owns 1 account.');
    await admin('/api/accounts/assign', { id: 'hers', owner: null });
    await remove();
    await admin('/api/users/add', { name: 'olive' });
    expect((await as('olive')('/api/me')).json.user).toBeNull();
    const headers = { 'x-api-key': (await admin('/api/keys/add', { user: 'olive' })).json.key };
    for (const path of ['/api/deliveries', '/restheadspec/events']) {
      expect((await world.call(path, undefined, headers)).json).toEqual([]);
    }
  });

  it('audits changes and refusals, without their secrets', async () => {
    const { as, admin, call, endpoint, gateway } = await runWithUsers(newStorage);
    const hook = { url: `${endpoint.url}/hunter2`, headers: { A: 'hunter2' } };
    const { id } = (await as('olive')('/api/hooks/add', hook)).json;
    await as('oscar')('/api/hooks/remove', { id });
    await as('rita')('/api/hooks/remove', { id });
    await admin('/api/users/update', {
      name: 'rita',
      role: 'operator',
      password: 'hunter2 hunter2',
    });
    await signIn(call, 'rita', 'hunter2');
    await signIn(call, 'hunter2', 'rita');
    await call('/api/hooks/remove', { id });

    const { json } = await admin('/api/audit?limit=6');
    expect(
      json.map(({ user, action, target, outcome, detail }) =>
        [user, action, target, outcome, detail].join('|'),
      ),
    ).toEqual([
      '|sign-in||refused|',
      'rita|sign-in||refused|',
      '@config|user.update|rita|done|role=operator, password',
      'rita|hook.remove||refused|',
      `oscar|hook.remove|${id}|failed|`,
      `olive|hook.add|${id}|done|url=${endpoint.url}, headers`,
    ]);
    expect((await admin(`/api/audit?user=rita&before=${json[1].id}`)).json).toEqual([json[3]]);
    await gateway.identity.prune(Date.now() + 366 * 86_400_000);
    expect((await admin('/api/audit')).json).toEqual([]);
  });

  it('keeps blocked addresses through a restart, and will not block the caller', async () => {
    const settings = await newStorage();
    const { call, gateway } = await runGateway(settings);
    const change = (route, body) => call(`/admin/${route}`, body, JSON_TYPE);
    expect((await change('block', { ip: '127.0.0.0/8' })).json.error).toBe('own_address');
    await change('block', { ip: '192.0.2.0/24', reason: 'Noise' });
    await change('block', { ip: '198.51.100.7' });
    await change('unblock', { ip: '198.51.100.7' });
    await gateway.stop();
    const again = await runGateway(settings);
    expect((await again.call('/admin/blacklist')).json).toEqual([
      { ip: '192.0.2.0/24', reason: 'Noise' },
    ]);
  });
});

onPostgres((newStorage) => {
  it('moves users, keys, the audit log and blocks from SQLite, and shares them at once', async () => {
    const { admin, gateway, settings, headersOf } = await runWithUsers(newSqlite);
    await admin('/api/users/update', { name: 'olive', password: PASSWORD });
    await admin('/admin/block?ip=192.0.2.1', {});
    const audit = (await admin('/api/audit')).json;
    await gateway.stop();
    const { database_url } = await newStorage();
    await moveToPostgres(gatewayConfigSchema.parse(settings), database_url);

    const one = await runGateway({ ...settings, database_url });
    const two = await runGateway({ ...settings, database_url });
    expect((await one.call('/api/audit', undefined, headersOf.root)).json).toEqual(audit);
    const { cookie } = await signIn(one.call, 'olive');
    expect(await whoIs(two.call, { cookie })).toBe('olive');
    const socket = await connect(two.url, { cookie });
    await socket.subscribe('hooks');
    await one.call('/api/hooks/add', { id: 'new', url: one.url, active: false }, { cookie });
    await expect.poll(() => socket.heard).toMatchObject([{ data: { id: 'new' } }]);
    await one.call('/api/sign-out', {}, { cookie });
    await socket.closed;

    expect(two.gateway.server.blacklist.isBlocked('192.0.2.1')).toBe(true);
    await one.call('/admin/unblock?ip=192.0.2.1', {}, headersOf.root);
    await expect.poll(() => two.gateway.server.blacklist.list()).toEqual([]);
  });
});

it('stores no password, key or session as it is', async () => {
  const { call, admin, gateway, settings, headersOf } = await runWithUsers(newSqlite);
  await admin('/api/users/update', { name: 'olive', password: PASSWORD });
  const { cookie } = await signIn(call, 'olive');
  await gateway.stop();
  const stored = readFileSync(join(settings.data_dir, 'gateway.db'), 'latin1');
  expect(stored).toContain('$scrypt$ln=15,r=8,p=3$');
  const secrets = [PASSWORD, AUTH_KEY, headersOf.olive['x-api-key'], cookie.split('=')[1]];
  expect(secrets.filter((secret) => stored.includes(secret))).toEqual([]);
});

it("takes the config's credentials as an admin's, and ends their sessions when they change", async () => {
  const server = { port: 0, auth_key: AUTH_KEY, username: 'ops', password: 'short' };
  const settings = { ...(await newSqlite()), server };
  const { call, gateway } = await runGateway(settings);
  const sessions = [await signIn(call, '', AUTH_KEY), await signIn(call, 'ops', 'short')];
  const cookies = sessions.map(({ cookie }) => ({ cookie }));
  for (const headers of [
    basic('ops', 'short'),
    { authorization: `Bearer ${AUTH_KEY}` },
    ...cookies,
  ]) {
    expect((await call('/api/me', undefined, headers)).json.user).toMatchObject({
      role: 'admin',
      kind: 'config',
    });
  }
  const fromElsewhere = { ...cookies[0], origin: 'http://127.0.0.1:1' };
  expect((await call('/api/sign-out', {}, fromElsewhere)).status).toBe(403);
  const challenge = async (headers) =>
    (await call('/api/hooks', undefined, headers)).headers.get('www-authenticate');
  expect([await challenge({}), await challenge({ 'sec-fetch-dest': 'empty' })]).toEqual([
    expect.stringMatching(/^Basic/),
    null,
  ]);

  await gateway.stop();
  const changed = await runGateway({ ...settings, server: { ...server, auth_key: 'another' } });
  expect(await whoIs(changed.call, cookies[0])).toBeUndefined();
});

it('stops looking at guesses after the tenth, even if they come together', async () => {
  const { call, admin, headersOf } = await runWithUsers(newSqlite);
  await admin('/api/users/update', { name: 'olive', password: PASSWORD });
  for (const [guess, right] of [
    [(n) => basic('olive', `guess ${n}`), basic('olive')],
    [(n) => ({ 'x-api-key': `guess ${n}` }), headersOf.config],
  ]) {
    const tries = Array.from({ length: 12 }, (_, n) => call('/api/hooks', undefined, guess(n)));
    const statuses = (await Promise.all(tries)).map(({ status }) => status).toSorted();
    expect(statuses).toEqual([...Array(10).fill(401), 429, 429]);
    expect((await call('/api/hooks', undefined, right)).json.error).toBe('too_many_attempts');
  }
  expect((await signIn(call, 'olive')).status).toBe(429);
  expect(await whoIs(call, headersOf.olive)).toBe('olive');
});

it('lets a user make keys with a password only, and lets them expire', async () => {
  const { call, admin, gateway } = await runWithUsers(newSqlite);
  await admin('/api/users/update', { name: 'rita', password: PASSWORD });
  const { cookie } = await signIn(call, 'rita');
  const { key } = (await call('/api/keys/add', { label: 'Report', days: 1 }, { cookie })).json;
  expect((await call('/api/keys/add', { user: 'root' }, { cookie })).status).toBe(403);
  expect((await signIn(call, '', key)).status).toBe(401);
  const { json } = await call('/api/keys', undefined, { 'x-api-key': key });
  expect(json.at(-1)).toMatchObject({ label: 'Report', used_at: expect.any(String) });

  for (let count = json.length; count < 100; count++) await call('/api/keys/add', {}, { cookie });
  expect((await call('/api/keys/add', {}, { cookie })).json.error).toBe('limit_reached');
  await gateway.storage.db.query('UPDATE tokens SET expires_at = expires_at - 86400000');
  expect([await whoIs(call, { 'x-api-key': key }), await whoIs(call, { cookie })]).toEqual([
    undefined,
    undefined,
  ]);
});

it('names what is wrong with a request about users, and what an operator may not set', async () => {
  const { as, cloud, endpoint } = await runWithUsers(newSqlite, {
    users: { max_hooks: 1, max_accounts: 0 },
  });
  const cloud_api = {
    phone_number_id: '1',
    access_token: 't',
    app_secret: 's',
    verify_token: 'v',
    base_url: cloud.baseUrl,
  };
  const { url } = endpoint;
  for (const [who, path, body, status, message] of [
    ['olive', 'hooks/add', { url, owner: 'oscar' }, 403, /choose the owner/],
    ['olive', 'hooks/add', { url, id: 'one' }, 200],
    ['olive', 'hooks/update', { id: 'one', owner: 'oscar' }, 403, /choose the owner/],
    ['olive', 'hooks/update', { id: 'one', owner: null }, 200],
    ['olive', 'hooks/add', { url }, 409, /hooks is 1/],
    ['olive', 'accounts/add', { id: 'a', cloud_api }, 403, /base_url/],
    ['olive', 'accounts/add', { id: 'a', archive_account: 'x' }, 403, /archive_account/],
    ['olive', 'accounts/add', { id: 'a' }, 409, /accounts is 0/],
    ['root', 'hooks/add', { url, owner: 'nobody' }, 404, /no user "nobody"/],
    ['root', 'users/add', { name: 'OLIVE' }, 409, /already a user "olive"/],
    ['root', 'users/add', { name: '@config' }, 400, /^name/],
    ['root', 'users/add', { name: 'a'.repeat(65) }, 400, /up to 64/],
    ['root', 'users/add', { name: 'a', role: 'boss' }, 400, /^role/],
    ['root', 'users/add', { name: 'a', password: '123456789' }, 400, /at least 10/],
    ['root', 'users/add', { name: 'a', password: 'a'.repeat(1025) }, 400, /at most 1,024/],
    ['root', 'me/password', { current_password: '', password: PASSWORD }, 403, /current password/],
    ['config', 'keys/add', {}, 400, /belongs to a user/],
  ]) {
    const answer = await as(who)(`/api/${path}`, body);
    expect([path, answer.status, answer.json.message]).toEqual([
      path,
      status,
      message && expect.stringMatching(message),
    ]);
  }
  expect((await as('olive')('/api/hooks')).json).toMatchObject([{ id: 'one', owner: 'olive' }]);
});

it("sends the reply of a user's hook only from their own accounts, and fetches no file for it", async () => {
  const { give, receive, as, cloud, endpoint } = await runWithUsers(newSqlite, { hooks: [] });
  await give('olive', 'hers');
  const replies = {
    foreign: { account_id: 'biz', text: 'no' },
    file: { type: 'image', url: `${endpoint.url}/picture.png` },
    own: { text: 'yes' },
  };
  endpoint.respond = ({ json }) => ({ send_message: true, ...replies[json.text] });
  for (const text of Object.keys(replies)) await receive('hers', text);
  const errors = async () =>
    (await as('olive')('/api/deliveries?status=delivered')).json.map(
      ({ last_error }) => last_error,
    );
  await expect
    .poll(errors)
    .toEqual([null, expect.stringContaining('file'), expect.stringContaining('no account "biz"')]);
  await expect.poll(() => cloud.sent).toMatchObject([{ text: { body: 'yes' } }]);
  expect(endpoint.calls.map(({ path }) => path)).toEqual(['/hers', '/hers', '/hers']);
});
