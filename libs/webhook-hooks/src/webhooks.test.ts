import { waitFor } from '@wakit/test-support';
import { expect, it } from 'vitest';
import { migrate } from './index.js';
import {
  answerWith,
  message,
  neverAnswer,
  onBothDatabases,
  receiver,
  run,
} from './testing/setup.js';

const DAY = 86_400_000;
const texts = (calls) => calls.map((call) => call.json.text);

const reach = (webhooks, status, count = 1) =>
  waitFor(`${count} ${status}`, async () => {
    const found = await webhooks.deliveries.list({ status });
    return found.length >= count && found;
  });

onBothDatabases((newDatabase) => {
  async function setUp(respond?, options?) {
    const open = await newDatabase();
    const endpoint = await receiver(respond);
    const running = await run(open, options);
    await running.webhooks.hooks.save({ id: 'h', url: endpoint.url });
    return { ...running, open, endpoint };
  }

  it('stores an event once, however often and however close together it comes', async () => {
    const { webhooks, endpoint } = await setUp();
    const append = (text) => webhooks.events.append(message(text));
    const stored = [...(await Promise.all([append('a'), append('a')])), await append('a')];
    expect(stored.map(Boolean)).toEqual([true, false, false]);
    await append('zero\0and \ud800');
    expect(texts(await endpoint.received(2))).toEqual(['a', 'zero\0and \ud800']);
    expect(await webhooks.deliveries.list()).toHaveLength(2);
  });

  it('keeps each chat in order, with one call at a time and a rising sequence', async () => {
    const open = new Set();
    let overlaps = 0;
    const { webhooks, endpoint } = await setUp(async ({ json }) => {
      const chat = json.text[0];
      if (open.has(chat)) overlaps++;
      open.add(chat);
      await new Promise(setImmediate);
      open.delete(chat);
    });
    const sent = Array.from({ length: 1200 }, (_, n) => `${n % 5}-${n}`);
    await Promise.all(sent.map((text) => webhooks.events.append(message(text, text[0]))));
    const calls = await endpoint.received(sent.length);
    for (const chat of '01234') {
      const ofChat = calls.filter((call) => call.json.text[0] === chat);
      expect(texts(ofChat)).toEqual(sent.filter((text) => text[0] === chat));
      const sequences = ofChat.map((call) => call.json.sequence);
      expect(sequences).toEqual(sequences.toSorted((a, b) => a - b));
    }
    expect(overlaps).toBe(0);
  });

  it('lets neither a hanging retry hold up its chat, nor a hanging hook another', async () => {
    const { webhooks, endpoint } = await setUp((call, response) => {
      if (call.json.text !== 'bad') return undefined;
      return endpoint.calls.length === 1 ? response.writeHead(500).end() : response;
    });
    const hanging = await receiver(neverAnswer);
    await webhooks.hooks.save({ id: 'hanging', url: hanging.url, timeout_seconds: 300 });
    await webhooks.hooks.save(
      { id: 'h', url: endpoint.url, timeout_seconds: 300 },
      { replace: true },
    );
    await webhooks.events.append(message('bad'));
    await endpoint.received(2);
    await webhooks.events.append(message('next'));
    await reach(webhooks, 'delivered');
    expect(texts(endpoint.calls).at(-1)).toBe('next');
    expect(texts(await hanging.received(1))).toEqual(['bad']);
    await Promise.all([hanging.close(), endpoint.close()]);
  });

  it('retries under one id, ends in a dead letter with a log, and replays it', async () => {
    const { webhooks, endpoint } = await setUp((_call, response) =>
      response.writeHead(503).end('x'.repeat(9000)),
    );
    await webhooks.events.append(message('a'));
    const [{ id }] = await reach(webhooks, 'dead');
    const { log, payload } = await webhooks.deliveries.get(id);
    expect(payload).toEqual({ event: 'message.received', sequence: 1, text: 'a' });
    expect(
      log.map(({ number, response }) => [number, response.status, response.body.length]),
    ).toEqual([1, 2, 3].map((number) => [number, 503, 4096]));
    expect(await webhooks.deliveries.backlog()).toEqual({ pending: 0, retrying: 0, dead: 1 });

    endpoint.respond = (_call, response) => response.end('<html>thanks</html>');
    expect(await webhooks.deliveries.replay({ since: Date.now() + DAY })).toBe(0);
    expect(await webhooks.deliveries.replay({ id })).toBe(1);
    expect(await reach(webhooks, 'delivered')).toMatchObject([{ attempts: 4, last_error: null }]);
    expect(new Set(endpoint.calls.map((call) => call.headers['webhook-id'])).size).toBe(1);
  });

  it('waits as long as Retry-After asks', async () => {
    const { webhooks } = await setUp(answerWith(429, { 'retry-after': '3600' }));
    await webhooks.events.append(message('a'));
    const [delivery] = await reach(webhooks, 'retrying');
    expect(delivery.next_attempt_at - delivery.created_at).toBeGreaterThanOrEqual(3_600_000);
  });

  it('makes a call again after a restart cut it off', async () => {
    const { webhooks, endpoint, open, stop } = await setUp(neverAnswer);
    for (const text of ['a', 'b']) await webhooks.events.append(message(text));
    await endpoint.received(1);
    await stop();
    endpoint.respond = () => undefined;
    await run(open);
    expect(texts(await endpoint.received(3))).toEqual(['a', 'a', 'b']);
  });

  it("keeps a removed hook's backlog as dead letters, for when it is added again", async () => {
    const { webhooks, endpoint } = await setUp(answerWith(503, { 'retry-after': '3600' }));
    await webhooks.events.append(message('a'));
    await reach(webhooks, 'retrying');
    await expect(webhooks.hooks.save({ id: 'h', url: endpoint.url })).rejects.toMatchObject({
      code: 'HOOK_EXISTS',
    });
    expect(await webhooks.hooks.remove('h')).toBe(true);
    expect(await webhooks.deliveries.replay({ status: 'dead' })).toBe(0);
    endpoint.respond = () => undefined;
    await webhooks.hooks.save({ id: 'h', url: endpoint.url });
    expect(await webhooks.deliveries.replay({ status: 'dead' })).toBe(1);
    await reach(webhooks, 'delivered');
  });

  it('stores one reply for a repeated delivery, and logs one that cannot be sent', async () => {
    const readReply = (reply, delivery) => {
      if (reply.text === 'bad') throw new Error('No such account.');
      return { accountId: delivery.account_id, chat: delivery.chat, content: reply.text };
    };
    const respond = ({ json }) => ({ send_message: true, text: json.text });
    const { webhooks, endpoint, storage } = await setUp(respond, { readReply });
    for (const text of ['good', 'bad']) await webhooks.events.append(message(text));
    await reach(webhooks, 'delivered', 2);
    await webhooks.deliveries.replay({ since: 0 });
    await endpoint.received(4);
    const [bad] = await reach(webhooks, 'delivered', 2);
    expect(bad.last_error).toBe('The reply was not sent: No such account.');
    expect(await storage.db.query('SELECT content FROM outbox')).toEqual([{ content: '"good"' }]);
  });

  it('prunes finished events, then dead letters, but never what waits', async () => {
    const statuses = { done: [200], dead: [500], waiting: [503, { 'retry-after': '3600' }] };
    const { webhooks, storage } = await setUp((call, response) =>
      response.writeHead(...statuses[call.json.text]).end(),
    );
    for (const text of Object.keys(statuses)) await webhooks.events.append(message(text));
    for (const status of ['delivered', 'dead', 'retrying']) await reach(webhooks, status);
    const leftAfter = async (days) => {
      await webhooks.prune(Date.now() + days * DAY);
      return (await webhooks.events.after(0)).map(({ payload }) => payload.text);
    };
    expect(await leftAfter(13)).toEqual(['done', 'dead', 'waiting']);
    expect(await leftAfter(15)).toEqual(['dead', 'waiting']);
    expect(await leftAfter(31)).toEqual(['waiting']);
    expect(await storage.db.query('SELECT delivery_id FROM attempts')).toEqual([
      { delivery_id: 3 },
    ]);
  });

  it('lets a reader follow the log from where it stopped', async () => {
    const { webhooks } = await setUp();
    const seen = [];
    const first = await webhooks.events.append(message('a'));
    await webhooks.events.append(message('b'));
    const collect = (events) => void seen.push(...events.map(({ payload }) => payload.text));
    const stop = webhooks.events.follow(first.sequence, collect, console.error);
    await webhooks.events.append(message('c'));
    await expect.poll(() => seen).toEqual(['b', 'c']);
    await stop();
  });

  it('resumes a named reader, and keeps its events until it has been away too long', async () => {
    const { webhooks } = await setUp();
    const seen = [];
    async function readUntil(texts) {
      const collect = (events) => void seen.push(...events.map(({ payload }) => payload.text));
      const stop = webhooks.events.follow('reader', collect, console.error);
      await expect.poll(() => seen).toEqual(texts);
      await stop();
    }
    await webhooks.events.append(message('a'));
    await readUntil(['a']);
    await webhooks.events.append(message('b'));
    await reach(webhooks, 'delivered', 2);
    expect(await webhooks.prune(Date.now() + 29 * DAY)).toBe(1);
    await readUntil(['a', 'b']);
    await webhooks.events.append(message('c'));
    await reach(webhooks, 'delivered', 2);
    expect(await webhooks.prune(Date.now() + 31 * DAY)).toBe(2);
  });

  it('keeps no more finished events than its limit', async () => {
    const { webhooks } = await setUp(undefined, { retention: { maxEvents: 1 } });
    for (const text of 'abc') await webhooks.events.append(message(text));
    await reach(webhooks, 'delivered', 3);
    expect(await webhooks.prune()).toBe(2);
  });

  it('rolls a failed transaction back, and refuses a newer format by name', async () => {
    const { storage } = await setUp();
    const failing = storage.db.transaction(async (sql) => {
      await sql.query('DELETE FROM hooks');
      await sql.query('SELECT * FROM nowhere');
    });
    await expect(failing).rejects.toThrow(/nowhere/);
    expect(await storage.db.query('SELECT id FROM hooks')).toEqual([{ id: 'h' }]);
    await expect(migrate(storage.db, { name: 'webhooks', versions: () => [] })).rejects.toThrow(
      /"webhooks" format 1/,
    );
  });
});
