import { expect, it } from 'vitest';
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
