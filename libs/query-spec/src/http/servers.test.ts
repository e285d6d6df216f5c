import { once } from 'node:events';
import { createServer } from 'node:http';
import { Readable } from 'node:stream';
import { json } from 'node:stream/consumers';
import Fastify from 'fastify';
import { beforeAll, describe, expect, it } from 'vitest';
import { queryPlugin } from '../fastify.js';
import { createQueryHandler } from '../index.js';
import { closedLater, databaseWith, engineOn } from '../testing/databases.js';
import { appOf } from '../testing/http.js';

let engine;

beforeAll(async () => {
  const database = await databaseWith(
    'sqlite',
    'CREATE TABLE notes (id INTEGER PRIMARY KEY); INSERT INTO notes VALUES (1), (2)',
  );
  const security = {
    allowAnonymous: true,
    rowRule: (user) => user && { template: 'id = {UserID}' },
  };
  ({ engine } = await engineOn(database, { security }));
});

async function listen(handler) {
  const server = closedLater(createServer(handler).listen(0, '127.0.0.1'));
  await once(server, 'listening');
  return `http://127.0.0.1:${server.address().port}`;
}

const SERVERS = {
  'node:http': (options) => listen(createQueryHandler(engine, options)),
  Fastify: async (options) => (await appOf(engine, options)).listen({ host: '127.0.0.1', port: 0 }),
};

describe.each(Object.entries(SERVERS))('On %s', (_name, serve) => {
  it('a body may reach its limit, and not pass it', async () => {
    const url = `${await serve({ maxBodyBytes: 100 })}/resolvespec/notes`;
    const post = (body) => fetch(url, { method: 'POST', body, duplex: 'half' });
    const read = '{"operation":"read"}';
    expect((await post(read.padEnd(100))).status).toBe(200);
    for (const body of [read.padEnd(101), Readable.from([Buffer.from(read.padEnd(101))])]) {
      const response = await post(body);
      expect([response.status, response.headers.get('access-control-allow-origin')]).toEqual([
        413,
        '*',
      ]);
      expect((await response.json()).error.code).toBe('request_too_large');
    }
  });

  it('the dialects can be moved or turned off', async () => {
    const url = await serve({ headerPrefix: '/', bodyPrefix: false, docsPath: false, cors: false });
    const response = await fetch(`${url}/notes/2`);
    expect([await response.json(), response.headers.has('access-control-allow-origin')]).toEqual([
      { id: 2 },
      false,
    ]);
    expect((await fetch(`${url}/docs`)).status).toBe(404);
  });

  it('the host may say who is asking', async () => {
    const url = await serve({ user: ({ headers }) => ({ user_id: headers.from }) });
    expect(
      await (await fetch(`${url}/restheadspec/notes`, { headers: { from: '2' } })).json(),
    ).toEqual([{ id: 2 }]);
  });

  it('HEAD gives the count alone', async () => {
    const response = await fetch(`${await serve({})}/restheadspec/notes`, { method: 'HEAD' });
    expect([response.headers.get('content-range'), await response.text()]).toEqual(['0-2/2', '']);
  });
});

describe('queryPlugin', () => {
  it("works under a prefix, and leaves the host's own routes their parser", async () => {
    const app = closedLater(Fastify());
    app.post('/own', async ({ body }) => ({ got: body }));
    await app.register(queryPlugin, { engine, prefix: '/v1' });
    expect((await app.inject('/v1/restheadspec/notes/1')).json()).toEqual({ id: 1 });
    expect((await app.inject('/v1/openapi')).json().servers).toEqual([{ url: '/v1' }]);
    expect((await app.inject({ method: 'POST', url: '/own', body: { a: 1 } })).json()).toEqual({
      got: { a: 1 },
    });
  });
});

describe('createQueryHandler', () => {
  it('works as middleware, behind one that has read the body', async () => {
    const handle = createQueryHandler(engine);
    const url = await listen(async (request, response) => {
      if (request.method === 'POST') request.body = await json(request);
      handle(request, response, () => response.end('next'));
    });
    const answer = await fetch(`${url}/resolvespec/notes/1`, {
      method: 'POST',
      body: '{"operation":"read"}',
    });
    expect((await answer.json()).data).toEqual({ id: 1 });
    expect(await (await fetch(`${url}/other`)).text()).toBe('next');
  });

  it('refuses prefixes that cannot work', () => {
    expect(() => createQueryHandler(engine, { bodyPrefix: 'api' })).toThrow('slash');
    expect(() => createQueryHandler(engine, { bodyPrefix: '/api', headerPrefix: '/api/' })).toThrow(
      'same prefix',
    );
  });
});
