import { once } from 'node:events';
import { expect, it, onTestFinished } from 'vitest';
import { WebSocket, WebSocketServer } from 'ws';
import { writeTextFrame } from './frames.js';
import { createRealtime } from './index.js';
import { useLibrary } from './testing/library.js';
import { serve, write } from './testing/servers.js';

const newEngine = useLibrary();

it('takes the token from a header too, and gives a stranger nothing', async () => {
  const { connect } = await serve(newEngine());
  const known = await connect.websocket(undefined, { headers: { authorization: 'Bearer ann' } });
  expect((await known.request('read', 'books')).success).toBe(true);
  const stranger = await connect.websocket('wrong');
  expect((await stranger.request('read', 'books')).error.code).toBe('unauthorized');
  expect((await stranger.subscribe('books')).error.code).toBe('unauthorized');
});

it('lets in only pages of its own or a listed origin', async () => {
  const { connect, url } = await serve(newEngine(), { ws: { origins: ['https://App.example/'] } });
  const from = (origin: string) => connect.websocket('ann', { origin });
  await from('https://app.example');
  await from(`http://${new URL(url).host}`);
  for (const origin of [
    'https://evil.example',
    'http://app.example',
    'http://127.0.0.1:1',
    'null',
  ]) {
    await expect(from(origin)).rejects.toThrow('403');
  }
});

it('tells a plain request to use a WebSocket', async () => {
  const { app } = await serve(newEngine());
  expect((await app.inject('/ws')).statusCode).toBe(426);
});

it('closes a client that answers no ping', async () => {
  const { connect, realtime } = await serve(newEngine(), {
    ws: { pingMs: 20, pongTimeoutMs: 200 },
  });
  const client = await connect.websocket('ann', { autoPong: false });
  await expect.poll(() => client.closed).toBe(true);
  await expect.poll(() => realtime.stats().connections).toBe(0);
});

it('closes a client that takes nothing, though little waits for it', async () => {
  const limits = { writeTimeoutMs: 200, sendQueue: 1_000_000 };
  const { engine, connect, realtime } = await serve(newEngine(), { limits });
  const client = await connect.websocket('ann');
  for (let copies = 0; copies < 40; copies++) await client.subscribe('authors');
  client.socket.pause();
  await write(engine, 'create', 'authors', { name: 'x'.repeat(1_000_000) });
  await expect.poll(() => realtime.stats().connections).toBe(0);
});

it('turns away connections past the limit, and says goodbye when Fastify closes', async () => {
  const { connect, app } = await serve(newEngine(), { limits: { maxConnections: 1 } });
  const first = await connect.websocket('ann');
  expect(await (await connect.websocket('bob')).closeCode).toBe(1013);
  await app.close();
  expect(await first.closeCode).toBe(1001);
});

it('refuses a bad limit or hook by name', () => {
  const engine = newEngine();
  expect(() => createRealtime({ engine, limits: { burst: 0 } })).toThrow('limits.burst');
  expect(() => createRealtime({ engine }).hook('before_lunch', () => 0)).toThrow('before_lunch');
});

it('frames text of every length so that ws reads it back', async () => {
  const server = new WebSocketServer({ host: '127.0.0.1', port: 0 });
  onTestFinished(() => server.close());
  const texts = [0, 125, 126, 65_535, 65_536].map((length) => 'x'.repeat(length));
  texts.push('é'.repeat(63), '😀'.repeat(20_000));
  server.on('connection', (_socket, request) => {
    for (const text of texts) writeTextFrame(request.socket, text, () => undefined);
  });
  await once(server, 'listening');
  const client = new WebSocket(`ws://127.0.0.1:${server.address().port}`);
  onTestFinished(() => client.terminate());
  const received = [];
  client.on('message', (bytes, isBinary) => received.push(isBinary ? bytes : String(bytes)));
  await expect.poll(() => received).toEqual(texts);
});

it("works with Fastify's injectWS", async () => {
  const { app } = await serve(newEngine());
  const socket = await app.injectWS('/ws');
  socket.send('{"id":1,"type":"ping"}');
  expect(String(await once(socket, 'message'))).toContain('"pong"');
  socket.terminate();
});

it('interrupts the subscribers of one model, and no one else', async () => {
  const { connect, realtime } = await serve(newEngine());
  const [reader, other] = [await connect.websocket('ann'), await connect.websocket('ann')];
  await reader.subscribe('books');
  await other.subscribe('authors');
  realtime.interrupt('books');
  expect(await reader.closeCode).toBe(1011);
  expect((await other.request('read', 'books')).success).toBe(true);
});
