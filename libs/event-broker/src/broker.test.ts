import { hostname } from 'node:os';
import { Registry } from 'prom-client';
import { describe, expect, it } from 'vitest';
import { crudCapture, EventBroker, matchesPattern, memoryProvider } from './index.js';
import { registerBrokerMetrics } from './metrics.js';
import { DEFAULT_RETRY, retryDelay } from './retry.js';
import { collect, gate, payloads, publishAll, range, startBroker } from './testing/brokers.js';

describe('patterns', () => {
  it.each([
    ['*', 'lib.books.create', true],
    ['lib.*.create', 'lib.books.create', true],
    ['lib.*.create', 'lib.books.delete', false],
    ['lib.*', 'lib.books.create', false],
    ['message.*', 'message.received', true],
    ['*.*.*', 'message.received', false],
  ])('%s against %s is %s', (pattern, type, expected) => {
    expect(matchesPattern(pattern, type)).toBe(expected);
  });

  it.each(['', 'a..b', 'message*', 'a b', 'a.**'])('refuses %j', async (pattern) => {
    await expect(collect(new EventBroker(), pattern)).rejects.toMatchObject({
      code: 'INVALID_PATTERN',
    });
  });
});

describe('publishing', () => {
  it('fills in the event, and stores it before any handler runs', async () => {
    const broker = await startBroker({ mode: 'sync' });
    let stored;
    await broker.subscribe('*', async ({ id }) => (stored = await broker.get(id)));
    const event = await broker.publish({ type: 'message.received', payload: { n: 1 } });

    expect(stored).toMatchObject({ payload: { n: 1 } });
    expect(event).toMatchObject({
      id: expect.stringMatching(/^[0-9a-f-]{36}$/),
      source: 'internal',
      status: 'completed',
      instance_id: hostname(),
      schema: '',
      entity: 'message',
      operation: 'received',
    });
    expect(await broker.get(event.id)).toEqual(event);
  });

  it.each([
    [{ type: '' }, 'INVALID_EVENT'],
    [{ type: 'a.*' }, 'INVALID_EVENT'],
    [{ type: 'a', id: '' }, 'INVALID_EVENT'],
    [{ type: 'a', user_id: '\0' }, 'INVALID_EVENT'],
    [{ type: 'a', source: 'moon' }, 'INVALID_EVENT'],
    [{ type: 'a', payload: 1n }, 'INVALID_EVENT'],
    [{ type: 'a', payload: 'é'.repeat(500_000) }, 'EVENT_TOO_LARGE'],
  ])('refuses bad event %# and stores its neighbour', async (draft, code) => {
    const broker = await startBroker();
    const good = broker.publish({ type: 'a', payload: 'good' });
    await expect(broker.publish(draft)).rejects.toMatchObject({ code });
    await good;
    expect(payloads(await broker.list())).toEqual(['good']);
  });

  it.each([{ workers: 0 }, { mode: 'fast' }, { retry: { retries: -1 } }])(
    'refuses %j',
    (options) => {
      expect(() => new EventBroker(options)).toThrow(Object.keys(options)[0]);
    },
  );

  it('serves a subscription from before the start until it is ended', async () => {
    const broker = new EventBroker({ mode: 'sync' });
    const seen = [];
    const subscription = await broker.subscribe('a', (event) => seen.push(event.payload));
    await expect(broker.publish({ type: 'a' })).rejects.toMatchObject({
      code: 'worker_pool_stopped',
    });
    await broker.start();
    await broker.publish({ type: 'a', payload: 1 });
    await subscription.unsubscribe();
    await broker.publish({ type: 'a', payload: 2 });
    await broker.stop();
    expect(seen).toEqual([1]);
  });

  it('tells a handler whether another broker published the event', async () => {
    const provider = memoryProvider();
    const [here, there] = [await startBroker({ provider }), await startBroker({ provider })];
    const seen = {};
    await here.subscribe<string>('*', (event, { remote }) => (seen[event.payload] = remote));
    await here.publish({ type: 'a', payload: 'here' });
    await there.publish({ type: 'a', payload: 'there' });
    await expect.poll(() => seen).toEqual({ here: false, there: true });
  });

  it('can leave out its own events, which then take no room in the queue', async () => {
    const provider = memoryProvider();
    const here = await startBroker({ provider, workers: 1, queueSize: 0 });
    const seen = [];
    await here.subscribe('*', (event) => seen.push(event.payload), { remoteOnly: true });
    await publishAll(here, 'a', range(5));
    await (await startBroker({ provider })).publish({ type: 'a', payload: 'there' });
    await expect.poll(() => seen).toEqual(['there']);
  });

  it('bounds the memory store by bytes too', async () => {
    const broker = await startBroker({ provider: memoryProvider({ maxBytes: 25_000 }) });
    await publishAll(
      broker,
      'a',
      range(5).map((n) => String(n).repeat(10_000)),
    );
    expect(payloads(await broker.list()).map((text) => text[0])).toEqual(['3', '4']);
  });
});

describe('retries', () => {
  it('waits 1 s, doubling up to 30 s', () => {
    const delays = [1, 2, 3, 5, 6].map((retry) => retryDelay(DEFAULT_RETRY, retry));
    expect(delays).toEqual([1000, 2000, 4000, 16_000, 30_000]);
  });

  it('retries only the handler that fails, and throws its error in sync mode', async () => {
    const broker = await startBroker({ mode: 'sync' });
    const attempts = [];
    const failure = new Error('no');
    await broker.subscribe('a', (_event, { attempt }) => {
      attempts.push(attempt);
      throw failure;
    });
    const other = await collect(broker, 'a');

    await expect(broker.publish({ type: 'a', payload: 1 })).rejects.toBe(failure);
    expect([attempts, other]).toEqual([[1, 2, 3, 4], [1]]);
    expect(await broker.stats()).toMatchObject({ total_processed: 1, total_failed: 1 });
  });

  it('completes an event whose handler recovers', async () => {
    const broker = await startBroker({ mode: 'sync' });
    await broker.subscribe(
      'a',
      (_event, { attempt }) => attempt < 3 && Promise.reject(new Error()),
    );
    expect(await broker.publish({ type: 'a' })).toMatchObject({
      status: 'completed',
      retry_count: 2,
    });
  });
});

describe('the worker pool', () => {
  it('refuses, without storing, what its queue cannot hold, and drains on stop', async () => {
    const provider = memoryProvider();
    const broker = await startBroker({ provider, workers: 2, queueSize: 3, instanceId: 'one' });
    const { open, opened } = gate();
    const done = [];
    await broker.subscribe('a', (event) => opened.then(() => done.push(event.payload)));
    await publishAll(broker, 'a', range(5));

    await expect(broker.publish({ type: 'a' })).rejects.toMatchObject({ code: 'queue_full' });
    expect(await broker.stats()).toEqual({
      instance_id: 'one',
      mode: 'async',
      is_running: true,
      total_published: 5,
      total_processed: 0,
      total_failed: 0,
      active_subscribers: 1,
      queue_size: 3,
      active_workers: 2,
      provider_stats: { provider: 'memory', stored_events: 5, dead_letters: 0 },
    });

    const stopped = broker.stop();
    await expect(broker.publish({ type: 'a' })).rejects.toMatchObject({
      code: 'worker_pool_stopped',
    });
    open();
    await stopped;
    expect(done).toEqual(range(5));
    expect(await provider.list({ status: 'completed' })).toHaveLength(5);
  });

  it('cuts retries short when a stop times out, and leaves a dead letter', async () => {
    const provider = memoryProvider();
    const broker = await startBroker({ provider, retry: { initialDelayMs: 3_600_000 } });
    await broker.subscribe('a', () => Promise.reject(new Error('no')));
    await broker.publish({ type: 'a' });
    await broker.stop({ timeoutMs: 1 });

    expect(await provider.list()).toMatchObject([{ status: 'failed', error: 'no' }]);
    expect(broker.errors).toMatchObject([{ code: 'HANDLER_FAILED' }]);
  });
});

describe('CRUD capture', () => {
  const books = { schema: 'lib', entity: 'books', id: 7, data: { id: 7, year: 1999 } };

  it('publishes writes and not reads', async () => {
    const broker = await startBroker();
    const capture = crudCapture(broker);
    const user = { id: 3, name: 'ann', email: 'ann@example.org', roles: ['editor'] };
    for (const operation of ['read', 'create', 'update', 'delete'] as const) {
      capture({ ...books, operation, user, table: 'lib_books' });
    }

    await expect
      .poll(async () => (await broker.list()).map(({ type, payload }) => [type, payload]))
      .toEqual([
        ['lib.books.create', books.data],
        ['lib.books.update', { id: 7, data: books.data }],
        ['lib.books.delete', { id: 7 }],
      ]);
    expect((await broker.list())[0]).toMatchObject({
      source: 'database',
      user_id: 3,
      metadata: {
        table_name: 'lib_books',
        user_name: 'ann',
        user_email: user.email,
        user_roles: ['editor'],
      },
    });
  });

  it('captures reads when asked, under any table name', async () => {
    const broker = await startBroker();
    crudCapture(broker, { read: true })({
      operation: 'read',
      schema: '',
      entity: 'order lines.v2',
    });
    await expect
      .poll(() => broker.list())
      .toMatchObject([{ type: '_.order_lines_v2.read', entity: 'order lines.v2' }]);
  });

  it('reports a failure instead of throwing it', async () => {
    const broker = await startBroker();
    await broker.stop();
    crudCapture(broker)({ ...books, operation: 'create' });
    await expect.poll(() => broker.errors).toMatchObject([{ code: 'worker_pool_stopped' }]);
  });
});

it('exposes the five metrics', async () => {
  const broker = await startBroker({ mode: 'sync' });
  const registry = new Registry();
  registerBrokerMetrics(broker, registry);
  await collect(broker, '*');
  await broker.publish({ type: 'a.b', source: 'system' });

  expect((await registry.metrics()).split('\n')).toEqual(
    expect.arrayContaining([
      'eventbroker_events_published_total{source="system",type="a.b"} 1',
      'eventbroker_events_processed_total{source="system",type="a.b",status="completed"} 1',
      'eventbroker_event_processing_duration_seconds_count{source="system",type="a.b"} 1',
      'eventbroker_queue_size 0',
      'eventbroker_workers_active 0',
    ]),
  );
});
