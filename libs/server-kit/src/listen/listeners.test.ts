import { once } from 'node:events';
import { connect as connectHttp2 } from 'node:http2';
import { connect } from 'node:net';
import { Readable } from 'node:stream';
import { json, text } from 'node:stream/consumers';
import websocket from '@fastify/websocket';
import { tempFolder } from '@wakit/test-support';
import { describe, expect, it } from 'vitest';
import { WebSocket } from 'ws';
import { createAuthenticator } from '../index.js';
import { call, testServer } from '../testing/harness.js';

const tls = { self_signed: { cache_dir: tempFolder() } };
const untrusting = { rejectUnauthorized: false };

async function addSocketRoute({ app }) {
  await app.register(websocket);
  app.get('/ws', { websocket: true }, (socket, request) => socket.send(request.user.user_id));
}

describe('listeners', () => {
  it('each take WebSockets, under the same rules', async () => {
    const listeners = [
      { name: 'second', port: 0 },
      { name: 'secure', port: 0, tls },
      { name: 'h2', port: 0, tls, http2: true },
    ];
    const authenticate = createAuthenticator({ api_keys: [{ key: 'hunter2', user_id: 'jo' }] });
    const { server, urls, lines } = await testServer(
      { listeners },
      { authenticate },
      addSocketRoute,
    );
    const closings = [];
    for (const url of urls) {
      const [refusal] = await once(new WebSocket(`${url}/ws`, untrusting), 'error');
      expect(refusal.message).toContain('401');
      const socket = new WebSocket(`${url}/ws?token=hunter2`, untrusting);
      expect(String(await once(socket, 'message'))).toBe('jo,false');
      closings.push(once(socket, 'close'));
    }
    await server.stop();
    expect(await Promise.all(closings)).toHaveLength(4);
    expect(JSON.stringify(lines)).not.toContain('hunter2');
  });

  it('treat an offer of another protocol as an ordinary request', async () => {
    const { url } = await testServer({}, {}, addSocketRoute);
    const headers = { connection: 'Upgrade', upgrade: 'h2c', 'content-type': 'application/json' };
    const { json } = await call(`${url}/echo`, { method: 'POST', headers, body: '[1]' });
    expect(json).toEqual({ body: [1] });
  });

  it.each([{ tls }, {}])('speak HTTP/2 (%#)', async (settings) => {
    const { url } = await testServer({ ...settings, http2: true, max_request_bytes: 5 });
    const session = connectHttp2(url, untrusting);
    const post = (body) =>
      json(
        session
          .request({ ':method': 'POST', ':path': '/echo', 'content-type': 'application/json' })
          .end(body),
      );
    expect(await post('[1]')).toEqual({ body: [1] });
    expect(await post('[1, 2, 3]')).toMatchObject({ error: 'request_too_large' });
    session.close();
  });

  it('can be added, restarted and removed while the server runs', async () => {
    const { server, url } = await testServer();
    const extra = server.listeners.add({ name: 'extra', port: 0 });
    await extra.start();
    expect(() => server.listeners.add({ name: 'extra' })).toThrow(/Two listeners/);
    const before = [url, extra.url];
    await server.listeners.restartAll();
    expect(server.listeners.list().map((listener) => listener.url)).toEqual(before);
    expect((await call(`${extra.url}/hello`)).status).toBe(200);
    expect(await server.listeners.remove('extra')).toBe(true);
    expect([extra.url, server.listeners.get('extra')]).toEqual([undefined, undefined]);
  });

  it('say which port is taken', async () => {
    const port = Number(new URL((await testServer()).url).port);
    await expect(testServer({ listeners: [{ name: 'late', port }] })).rejects.toThrow(
      `port ${port}: the port is already in use`,
    );
  });
});

describe('timeouts', () => {
  function rawRequest(url, head) {
    const socket = connect(new URL(url).port, '127.0.0.1');
    socket.write(`${head}\r\nHost: localhost\r\n\r\n`);
    return socket;
  }

  it('end a request that never arrives in full', async () => {
    const { url } = await testServer({ timeouts: { read_seconds: 0.1 } });
    const head = 'POST /echo HTTP/1.1\r\nContent-Type: text/plain\r\nContent-Length: 9';
    expect(await text(rawRequest(url, head))).toContain('408');
  });

  it('end an idle connection', async () => {
    const { url } = await testServer({ timeouts: { idle_seconds: 0.1 } });
    expect(await text(rawRequest(url, 'GET /hello HTTP/1.1'))).toContain('200 OK');
  });

  it('cut off a client that stops reading, but not a slow handler', async () => {
    const endless = new Readable({ read: () => endless.push(Buffer.alloc(1 << 20)) });
    const { url } = await testServer({ timeouts: { write_seconds: 0.1 } }, {}, ({ app }) => {
      app.get('/endless', () => endless);
      app.get('/slow', (_request, reply) => once(reply.raw, 'timeout').then(() => 'late'));
    });
    const stalled = rawRequest(url, 'GET /endless HTTP/1.1');
    await expect.poll(() => endless.destroyed).toBe(true);
    stalled.destroy();
    expect((await call(`${url}/slow`)).bytes.toString()).toBe('late');
  });
});
