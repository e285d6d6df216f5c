import { once } from 'node:events';
import { freePort } from '@wakit/test-support';
import { afterAll, beforeAll, expect, it, onTestFinished } from 'vitest';
import { WebSocketServer } from 'ws';
import { createClient, createLiveClient } from '../index.js';
import { startLibrary } from '../testing/library.js';

let library;
let notes;
beforeAll(async () => {
  library = await startLibrary();
  notes = createClient({ url: `${library.url}/resolvespec`, token: 'ann' }).table('notes');
});
afterAll(() => library.stop());

const cutSockets = () =>
  library.app.websocketServer.clients.forEach((socket) => socket.terminate());

function connect(options = {}) {
  const states = [];
  const client = createLiveClient({
    url: `${library.url}/ws`,
    token: 'ann',
    reconnect: { initialDelayMs: 5, maxDelayMs: 50 },
    onState: (state) => states.push(state),
    ...options,
  });
  onTestFinished(() => client.close());
  return { client, states };
}

async function watch(client, selection = {}) {
  const heard = [];
  const subscription = await client.table('notes').subscribe(selection, {
    onChange: (change) => heard.push(change),
    onResume: () => heard.push('resumed'),
    onError: (error) => heard.push(error.code),
  });
  return { heard, subscription };
}

it('delivers changes until it is unsubscribed', async () => {
  const filters = [{ column: 'text', operator: 'eq', value: 'in' }];
  const { heard, subscription } = await watch(connect().client, { filters, columns: ['text'] });
  const { id } = await notes.create({ text: 'in' });
  for (const text of ['out', 'in']) await notes.update(id, { text });
  await notes.delete(id);

  await expect
    .poll(() => heard)
    .toEqual([
      { operation: 'create', row: { text: 'in' } },
      { operation: 'delete', id: String(id), leftFilter: true },
      { operation: 'update', row: { text: 'in' } },
      { operation: 'delete', id: String(id), leftFilter: false },
    ]);
  await subscription.unsubscribe();
  expect(library.realtime.stats().subscriptions).toBe(0);
});

it('reconnects with a fresh token, and renews only what is still wanted', async () => {
  let token = 'ann';
  const { client, states } = connect({ token: () => token });
  const kept = await watch(client, { columns: ['text'] });
  const dropped = await watch(client);
  library.tokens.add((token = 'renewed'));
  cutSockets();
  await dropped.subscription.unsubscribe();

  await expect.poll(() => kept.heard).toEqual(['resumed']);
  await notes.create({ text: 'after' });
  await expect
    .poll(() => kept.heard.at(-1))
    .toEqual({ operation: 'create', row: { text: 'after' } });
  expect([dropped.heard, library.realtime.stats().subscriptions]).toEqual([[], 1]);
  expect(states).toEqual(['open', 'reconnecting', 'open']);
});

it('ends a subscription that the server will not renew', async () => {
  library.tokens.add('guest');
  const { heard } = await watch(connect({ token: 'guest' }).client);
  library.tokens.delete('guest');
  library.realtime.disconnect(({ user }) => user?.user_id === 'guest');
  await expect.poll(() => heard).toEqual(['unauthorized']);
});

it('never sends a write twice, and holds later requests for the next connection', async () => {
  const { client } = connect();
  let attempts = 0;
  onTestFinished(library.engine.hook('before_create', () => void (attempts++, cutSockets())));
  await expect(client.table('notes').create({ text: 'once' })).rejects.toMatchObject({
    code: 'NETWORK_ERROR',
  });
  expect((await client.table('books').get(2)).title).toBe('Solaris');
  expect(attempts).toBe(1);
});

it('fails at once on a wrong address, and after close', async () => {
  const { client } = connect({ url: `ws://127.0.0.1:${await freePort()}`, token: 'hunter2' });
  const error = await client
    .table('books')
    .list()
    .catch((thrown) => thrown);
  expect(error).toMatchObject({
    code: 'NETWORK_ERROR',
    message: expect.not.stringContaining('hunter2'),
  });
  client.close();
  await expect(client.table('books').list()).rejects.toMatchObject({ code: 'CLOSED' });
});

it('gives up on a server that has gone silent', async () => {
  const silent = new WebSocketServer({ host: '127.0.0.1', port: 0 });
  onTestFinished(() => silent.close());
  await once(silent, 'listening');
  const { states } = connect({
    url: `ws://127.0.0.1:${silent.address().port}`,
    pingMs: 10,
    timeoutMs: 300,
  });
  await expect.poll(() => states.slice(0, 3)).toEqual(['open', 'reconnecting', 'open']);
});
