import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { expect, it, onTestFinished } from 'vitest';
import { ALICE, newSqlite, onBothDatabases } from '../testing/setup.js';
import { connect, runWithUsers } from '../testing/users.js';

const ENTITIES = ['hooks', 'accounts', 'events', 'deliveries'];
const RANKS = { anyone: 0, 'read-only': 1, operator: 2, admin: 3 };
const CALLERS = { stranger: 0, rita: 1, oscar: 2, olive: 2, root: 3, config: 3 };

const get = (path) => () => [path];
const withId = (path, fields?) => (things) => [path, { id: things.id, ...fields }];
const sending = (path, fields) => (things) => [
  path,
  { account_id: things.id, to: ALICE, ...fields },
];
const sendFile = (type) => ({
  least: 'operator',
  owned: true,
  request: sending(`/api/send/${type}`, { data: 'AAAA' }),
});

/**
 * Every route: the least role that may use it, whether it names something that has an owner,
 * a request to it, and the answer for whoever may. `spends` gives each try things of its own.
 */
const ROUTES = {
  '/health': { least: 'anyone', request: get('/health') },
  '/ready': { least: 'anyone', request: get('/ready') },
  '/': { least: 'anyone', request: get('/') },
  '/console': { least: 'anyone', request: get('/console') },
  '/console/*': { least: 'anyone', request: get('/console/console.js') },
  '/webhooks/whatsapp/:id': {
    least: 'anyone',
    request: ({ id }) => [`/webhooks/whatsapp/${id}`, {}],
    status: 401,
  },
  '/api/me': { least: 'anyone', request: get('/api/me') },
  '/api/sign-in': { least: 'anyone', request: () => ['/api/sign-in', {}], status: 415 },
  '/api/sign-out': { least: 'read-only', request: () => ['/api/sign-out', {}] },
  '/api/me/password': { least: 'read-only', request: () => ['/api/me/password', {}], status: 400 },
  '/api/keys': { least: 'read-only', request: get('/api/keys') },
  '/api/keys/add': { least: 'admin', request: ({ owner }) => ['/api/keys/add', { user: owner }] },
  '/api/keys/revoke': {
    least: 'read-only',
    owned: true,
    spends: true,
    request: ({ key }) => ['/api/keys/revoke', { id: key }],
  },

  '/api/hooks': { least: 'read-only', request: get('/api/hooks') },
  '/api/hooks/add': {
    least: 'operator',
    request: ({ hookUrl }) => ['/api/hooks/add', { url: hookUrl, active: false }],
  },
  '/api/hooks/update': { least: 'operator', owned: true, request: withId('/api/hooks/update') },
  '/api/hooks/rotate': { least: 'operator', owned: true, request: withId('/api/hooks/rotate') },
  '/api/hooks/test': { least: 'operator', owned: true, request: withId('/api/hooks/test') },
  '/api/hooks/remove': {
    least: 'operator',
    owned: true,
    spends: true,
    request: withId('/api/hooks/remove'),
  },

  '/api/accounts': { least: 'read-only', request: get('/api/accounts') },
  '/api/accounts/:id': {
    least: 'read-only',
    owned: true,
    request: ({ id }) => [`/api/accounts/${id}`],
  },
  '/api/accounts/:id/qr': {
    least: 'operator',
    owned: true,
    request: ({ id }) => [`/api/accounts/${id}/qr`],
    status: 409,
  },
  '/api/accounts/:id/qr.png': {
    least: 'operator',
    owned: true,
    request: ({ id }) => [`/api/accounts/${id}/qr.png`],
    status: 409,
  },
  '/api/accounts/add': {
    least: 'operator',
    request: () => ['/api/accounts/add', { id: crypto.randomUUID() }],
  },
  '/api/accounts/connect': {
    least: 'operator',
    owned: true,
    request: withId('/api/accounts/connect'),
  },
  '/api/accounts/pair': {
    least: 'operator',
    owned: true,
    request: withId('/api/accounts/pair', { phone_number: ALICE }),
    status: 409,
  },
  '/api/accounts/logout': {
    least: 'operator',
    owned: true,
    request: withId('/api/accounts/logout'),
    status: 409,
  },
  '/api/accounts/remove': {
    least: 'operator',
    owned: true,
    spends: true,
    request: withId('/api/accounts/remove'),
  },
  '/api/accounts/assign': {
    least: 'admin',
    request: ({ id, owner }) => ['/api/accounts/assign', { id, owner }],
  },

  '/api/deliveries': { least: 'read-only', request: get('/api/deliveries') },
  '/api/deliveries/:id': {
    least: 'read-only',
    owned: true,
    request: ({ delivery }) => [`/api/deliveries/${delivery}`],
  },
  '/api/deliveries/replay': {
    least: 'operator',
    owned: true,
    request: ({ delivery }) => ['/api/deliveries/replay', { id: delivery }],
  },
  '/api/media/:id/:name': { least: 'read-only', owned: true, request: ({ media }) => [media] },
  '/api/outbox/:id': {
    least: 'read-only',
    owned: true,
    request: ({ send }) => [`/api/outbox/${send}`],
  },
  '/api/send': { least: 'operator', owned: true, request: sending('/api/send', { text: 'hi' }) },
  '/api/send/image': sendFile('image'),
  '/api/send/video': sendFile('video'),
  '/api/send/audio': sendFile('audio'),
  '/api/send/document': sendFile('document'),
  '/api/send/sticker': sendFile('sticker'),

  '/resolvespec/*': {
    least: 'read-only',
    request: () => ['/resolvespec/events', { operation: 'read' }],
  },
  '/restheadspec/*': {
    least: 'read-only',
    owned: true,
    request: ({ id }) => [`/restheadspec/hooks/${id}`],
  },
  '/openapi': { least: 'read-only', request: get('/openapi') },
  '/ws': { least: 'read-only', request: get('/ws'), status: 426 },

  '/api/users': { least: 'admin', request: get('/api/users') },
  '/api/users/add': {
    least: 'admin',
    request: () => ['/api/users/add', { name: crypto.randomUUID() }],
  },
  '/api/users/update': {
    least: 'admin',
    request: ({ owner }) => ['/api/users/update', { name: owner, active: true }],
  },
  '/api/users/remove': {
    least: 'admin',
    request: ({ owner }) => ['/api/users/remove', { name: owner }],
    status: 409,
  },
  '/api/audit': { least: 'admin', request: get('/api/audit') },
  '/metrics': { least: 'admin', request: get('/metrics') },
  '/admin/blacklist': { least: 'admin', request: get('/admin/blacklist') },
  '/admin/blacklist-stats': { least: 'admin', request: get('/admin/blacklist-stats') },
  '/admin/rate-limit-stats': {
    least: 'admin',
    request: get('/admin/rate-limit-stats'),
    status: 404,
  },
  '/admin/block': { least: 'admin', request: () => ['/admin/block?ip=192.0.2.1', {}] },
  '/admin/unblock': { least: 'admin', request: () => ['/admin/unblock?ip=192.0.2.1', {}] },
};

const mayHave = (caller, owner) => caller === owner || CALLERS[caller] === RANKS.admin;

function expectedStatus({ least, owned, status = 200 }, caller, owner) {
  if (CALLERS[caller] < RANKS[least]) return caller === 'stranger' ? 401 : 403;
  return owned && !mayHave(caller, owner) ? 404 : status;
}

/** The owners' things have `private-` and the owner's name in their ids and contents. */
async function furnish(newStorage) {
  const world = await runWithUsers(newStorage);
  const { admin, give, receive, cloud, endpoint } = world;
  let count = 0;

  async function spare(owner) {
    const id = `private-${owner}-${++count}`;
    await give(owner, id, { accounts: [id] });
    const key = (await admin('/api/keys/add', { user: owner, label: id })).json.id;
    return { owner, id, key, hookUrl: endpoint.url };
  }

  async function inUse(owner) {
    const things = await spare(owner);
    const { id } = things;
    await receive(id, cloud.media(ALICE, 'image', Buffer.from(id), 'image/png', { caption: id }));
    const delivered = async () =>
      (await admin(`/api/deliveries?hook_id=${id}&status=delivered`)).json;
    await expect.poll(delivered).toHaveLength(1);
    const [{ id: delivery }] = await delivered();
    const media = (await admin(`/api/deliveries/${delivery}`)).json.payload.media.url;
    const send = (await admin('/api/send', { account_id: id, to: ALICE, text: id })).json.send_id;
    return { ...things, delivery, media, send };
  }
  return { ...world, spare, inUse };
}

const ownersIn = (value) => [...new Set(String(value).match(/(?<=private-)[a-z]+/g))].toSorted();

it('has a rule in this test for every route of the server', async () => {
  const urls = new Set();
  const listen = ({ fastify }) => fastify.addHook('onRoute', ({ url }) => void urls.add(url));
  subscribe('fastify.initialization', listen);
  onTestFinished(() => void unsubscribe('fastify.initialization', listen));
  await runWithUsers(newSqlite);
  expect([...urls].toSorted()).toEqual(Object.keys(ROUTES).toSorted());
});

onBothDatabases((newStorage) => {
  it('answers each route as it should for each role, and for another user', async () => {
    const { as, spare, inUse } = await furnish(newStorage);
    const wrong = [];
    for (const things of [await inUse('olive'), await inUse('rita')]) {
      for (const [route, rule] of Object.entries(ROUTES)) {
        for (const caller of Object.keys(CALLERS)) {
          const { owner } = things;
          const expected = expectedStatus(rule, caller, owner);
          const target = rule.spends && expected === 200 ? await spare(owner) : things;
          const { status, bytes } = await as(caller)(...rule.request(target));
          const leaked = status < 400 && ownersIn(bytes).some((seen) => !mayHave(caller, seen));
          if (status !== expected || leaked) {
            wrong.push({
              route,
              caller,
              owner,
              expected,
              status,
              body: String(bytes).slice(0, 200),
            });
          }
        }
      }
    }
    expect(wrong).toEqual([]);
  });

  it('shows each caller their own rows only, by query, preload and subscription', async () => {
    const { as, url, headersOf, inUse, endpoint } = await furnish(newStorage);
    await expect(connect(url)).rejects.toThrow('401');
    const sockets = {};
    for (const caller of Object.keys(CALLERS).slice(1)) {
      sockets[caller] = await connect(url, headersOf[caller]);
      for (const entity of ENTITIES) await sockets[caller].subscribe(entity);
    }
    // Twice, so that whoever has heard of their own second lot has been offered all of the first.
    const owners = ['olive', 'oscar', 'rita'];
    const lots = [];
    for (const owner of [...owners, ...owners]) lots.push(await inUse(owner));

    for (const [caller, { heard, ask }] of Object.entries(sockets)) {
      const own = owners.filter((owner) => mayHave(caller, owner));
      const { id: last } = lots.findLast(({ owner }) => own.includes(owner));
      for (const entity of ENTITIES) {
        const notified = () => JSON.stringify(heard.filter((notice) => notice.entity === entity));
        await expect.poll(notified).toContain(last);
        const { relations } = (await as(caller)(`/resolvespec/${entity}`)).json.data;
        const options = { preload: relations.map((relation) => ({ relation })) };
        const answers = [
          notified(),
          (await as(caller)(`/resolvespec/${entity}`, { operation: 'read', options })).bytes,
          (await as(caller)(`/restheadspec/${entity}`)).bytes,
          JSON.stringify(await ask('request', 'read', entity)),
        ];
        expect([caller, entity, ...answers.map(ownersIn)]).toEqual([
          caller,
          entity,
          own,
          own,
          own,
          own,
        ]);
      }
    }

    const atUsersHooks = endpoint.calls.filter(({ path }) => path !== '/');
    expect(atUsersHooks.map(({ path, json }) => [path, json.account_id])).toEqual(
      lots.map(({ id }) => [`/${id}`, id]),
    );
  });
});
