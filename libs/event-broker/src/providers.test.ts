import { waitFor } from '@wakit/test-support';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { createEvent } from './events.js';
import { type Backend, BACKENDS, SHORT_RETENTION } from './testing/backends.js';
import { collect, payloads, publishAll, range, sorted, startBroker } from './testing/brokers.js';

describe.each(BACKENDS)('the $name provider', ({ name, available, start }) => {
  if (!available) return void it.skip('needs its service');
  let backend: Backend;
  beforeAll(async () => void (backend = await start()));
  afterAll(() => backend.stop?.());

  async function openProvider(store = backend.newStore()) {
    const provider = store();
    await provider.open();
    onTestFinished(() => provider.close());
    return provider;
  }

  async function twoBrokers(options?: Record<string, number>) {
    const store = backend.newStore(options);
    return Promise.all([startBroker({ provider: store() }), startBroker({ provider: store() })]);
  }

  it('gives back exactly what was stored, and deletes it', async () => {
    const provider = await openProvider();
    const payload = { text: `NUL \0, half \ud83d, 😀, '"?$1\\`, list: [1.5, null, {}] };
    const event = createEvent(
      { id: 'a.b *>é', type: 'lib.bücher.create', payload, user_id: 7 },
      'x',
    );
    await provider.publish(event);

    expect(await provider.get(event.id)).toEqual(event);
    expect(await provider.stats()).toEqual({ provider: name, stored_events: 1, dead_letters: 0 });
    expect([await provider.delete(event.id), await provider.delete(event.id)]).toEqual([
      true,
      false,
    ]);
    expect(await provider.get(event.id)).toBeUndefined();
    expect(await provider.list()).toEqual([]);
  });

  it('lists by every field, by time and by page', async () => {
    const provider = await openProvider();
    const day = (n: number) => new Date(Date.UTC(2100, 0, n + 1));
    const drafts = [
      { type: 'lib.books.create', source: 'database', user_id: 1 },
      { type: 'lib.books.delete', source: 'database', user_id: '2' },
      { type: 'shop.orders.create', source: 'system' },
      { type: 'message.received' },
    ] as const;
    for (const [n, draft] of drafts.entries()) {
      const event = createEvent({ ...draft, id: `e${n}`, payload: n }, n < 3 ? 'here' : 'there');
      await provider.store({ ...event, created_at: day(n).toISOString() });
    }
    await provider.updateStatus('e1', { status: 'completed', retry_count: 0 });
    const list = async (filter: object) => payloads(await provider.list(filter));

    expect(await list({})).toEqual([0, 1, 2, 3]);
    expect(await list({ source: 'database' })).toEqual([0, 1]);
    expect(await list({ status: 'pending' })).toEqual([0, 2, 3]);
    expect(await list({ status: 'completed', userId: 2 })).toEqual([1]);
    expect(await list({ schema: 'lib', entity: 'books', operation: 'create' })).toEqual([0]);
    expect(await list({ instanceId: 'there' })).toEqual([3]);
    expect(await list({ pattern: '*.*.create' })).toEqual([0, 2]);
    expect(await list({ since: day(1), until: day(3) })).toEqual([1, 2]);
    expect(await list({ limit: 2, offset: 1 })).toEqual([1, 2]);
  });

  it('delivers an id once, and never what was only stored', async () => {
    const store = backend.newStore();
    const provider = await openProvider(store);
    const seen = await collect(await startBroker({ provider: store() }), '*');
    const twice = createEvent({ type: 'a', payload: 'twice' }, 'x');
    await provider.store(createEvent({ type: 'a', payload: 'quiet' }, 'x'));
    await Promise.all([provider.publish(twice), provider.publish(twice)]);
    await provider.publish(twice);
    await provider.publish(createEvent({ type: 'a', payload: 'last' }, 'x'));

    await expect.poll(() => seen).toEqual(['twice', 'last']);
    expect(payloads(await provider.list())).toEqual(['quiet', 'twice', 'last']);
  });

  it('shows every instance each event once and in order, though they share a host name', async () => {
    const [a, b] = await twoBrokers();
    const seen = [await collect(a, 'n.*'), await collect(b, 'n.*')];
    await a.publish({ type: 'other.thing' });
    await publishAll(a, 'n.a', range(450));
    await expect.poll(() => seen[1].length).toBe(450);
    await b.publish({ type: 'n.b', payload: 450 });

    await expect.poll(() => seen).toEqual([range(451), range(451)]);
    expect([...a.errors, ...b.errors]).toEqual([]);
  });

  it('gives each event to one member of each group', async () => {
    const [a, b] = await twoBrokers();
    const members = [await collect(a, 'job.*', 'work'), await collect(b, 'job.*', 'work')];
    const otherPattern = await collect(b, 'mail.*', 'work');
    const otherGroup = await collect(b, '*', 'audit');
    await publishAll(a, 'job.new', range(120));
    await a.publish({ type: 'mail.new', payload: 120 });

    await expect.poll(() => otherGroup.length + otherPattern.length).toBe(122);
    await expect.poll(() => sorted(members.flat())).toEqual(range(120));
    expect(otherPattern).toEqual([120]);
  });

  it('keeps events for a group while no member is up', async () => {
    const store = backend.newStore();
    const publisher = await startBroker({ provider: store() });
    await publisher.publish({ type: 'job', payload: 'before the group' });
    const first = await startBroker({ provider: store() });
    const early = await collect(first, 'job', 'work');
    await publisher.publish({ type: 'job', payload: 'handled' });
    await expect.poll(() => early).toEqual(['handled']);
    await first.stop();
    await publisher.publish({ type: 'job', payload: 'waiting' });

    const late = await collect(await startBroker({ provider: store() }), 'job', 'work');
    await expect.poll(() => late).toEqual(['waiting']);
  });

  it('hands on an event that a member took and never finished', async () => {
    const store = backend.newStore({ leaseMs: 200 });
    const provider = await openProvider(store);
    const stream = await provider.stream('job', {
      group: 'work',
      signal: new AbortController().signal,
    });
    await provider.publish(createEvent({ type: 'job', payload: 'orphan' }, 'x'));
    for await (const delivery of stream) {
      delivery.abandon();
      break;
    }

    const seen = await collect(await startBroker({ provider: store() }), 'job', 'work');
    await expect.poll(() => seen).toContain('orphan');
  });

  it('keeps a dead letter despite a success elsewhere, until it is retried', async () => {
    const [a, b] = await twoBrokers();
    let broken = true;
    await a.subscribe('job', () => broken && Promise.reject(new Error('no \0 paper')));
    const elsewhere = await collect(b, 'job');
    const { id } = await a.publish({ type: 'job', payload: 1 });
    await expect.poll(() => elsewhere).toEqual([1]);
    await b.stop();

    await expect
      .poll(() => a.deadLetters())
      .toMatchObject([{ id, status: 'failed', retry_count: 3, error: 'no \0 paper' }]);
    await expect(a.retryDeadLetter(id)).rejects.toThrow('paper');
    broken = false;
    await a.retryDeadLetter(id);
    expect(await a.deadLetters()).toEqual([]);
    expect(await a.get(id)).toMatchObject({ status: 'completed', retry_count: 0 });
    expect(await a.get(id)).not.toHaveProperty('error');
  });

  it('forgets old events, but not dead letters', async () => {
    const provider = await openProvider(backend.newStore(SHORT_RETENTION));
    const publish = (id: string) => provider.publish(createEvent({ id, type: 'a' }, 'x'));
    // Repeated if a slow machine lets the event expire before it fails.
    await waitFor('a dead letter', async () => {
      await publish('dead');
      await provider.updateStatus('dead', { status: 'failed', retry_count: 3, error: 'no' });
      return provider.get('dead');
    });
    await Promise.all(['old', 'b', 'c', 'd'].map(publish));

    await expect.poll(() => provider.get('old')).toBeUndefined();
    expect(await provider.get('dead')).toMatchObject({ status: 'failed' });
    expect((await provider.list())[0]).toMatchObject({ id: 'dead' });
  });

  it('replays from a time, without chasing what is published meanwhile', async () => {
    const broker = await startBroker({ provider: backend.newStore()() });
    const early = await broker.publish({ type: 'a', payload: 'early' });
    await expect.poll(() => Date.now()).toBeGreaterThan(Date.parse(early.created_at));
    const since = new Date();
    await publishAll(broker, 'a', range(250));

    const replayed = [];
    for await (const event of broker.replay({ since })) {
      if (replayed.push(event.payload) === 1) await broker.publish({ type: 'a', payload: 'late' });
    }
    expect(replayed).toEqual(range(250));
  });

  it.runIf(name !== 'memory')('loses no stored event to a restart mid-stream', async () => {
    const store = backend.newStore({ leaseMs: 1000, writeTimeoutMs: 60_000 });
    let publisher = await startBroker({ provider: store() });
    const listener = await startBroker({ provider: store() });
    const [broadcast, group] = [await collect(listener, 'n'), await collect(listener, 'n', 'work')];

    let restarted: Promise<void> | undefined;
    for (const tens of range(30)) {
      if (tens === 10 && !backend.restart) {
        await publisher.stop();
        publisher = await startBroker({ provider: store() });
      }
      if (tens === 10) restarted = backend.restart?.();
      await publishAll(
        publisher,
        'n',
        range(10).map((n) => tens * 10 + n),
      );
      if (tens === 25) await restarted;
    }

    await expect.poll(() => sorted(broadcast)).toEqual(range(300));
    await expect.poll(() => sorted(new Set(group))).toEqual(range(300));
    expect(sorted(payloads(await publisher.list({ limit: 1000 })))).toEqual(range(300));
  });
});
