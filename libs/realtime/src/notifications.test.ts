import { describe, expect, it } from 'vitest';
import { useLibrary } from './testing/library.js';
import { eq, serve, write } from './testing/servers.js';

const newEngine = useLibrary();

/** Notifications keep their order, so once a marker has arrived, all before it have. */
async function heard(server, client) {
  const { subscription_id } = (await client.subscribe('tags')).data;
  await write(server.engine, 'create', 'tags', { name: subscription_id });
  const isMarker = (each) => each.subscription_id === subscription_id;
  await expect.poll(() => client.notifications.some(isMarker)).toBe(true);
  return client.notifications
    .filter(({ entity }) => entity !== 'tags')
    .map(({ operation, data, left_filter }) => [left_filter ? 'left' : operation, data]);
}

describe.each(['websocket', 'mqtt'])('a subscriber over %s', (transport) => {
  async function subscribed(entity: string, options?: object, token = 'ann') {
    const server = await serve(newEngine());
    const client = await server.connect[transport](token);
    const subscription = (await client.subscribe(entity, options)).data;
    return { ...server, client, subscription, heard: () => heard(server, client) };
  }

  it('hears of its own write after the response', async () => {
    const { client, subscription } = await subscribed('books');
    const created = await client.request('create', 'books', {
      schema: 'lib',
      data: { title: 'Dune' },
    });
    await expect
      .poll(() => client.received.slice(1))
      .toEqual([
        created,
        {
          type: 'notification',
          operation: 'create',
          subscription_id: subscription.subscription_id,
          schema: '',
          entity: 'books',
          data: created.data,
          timestamp: expect.any(String),
        },
      ]);
  });

  it('hears of writes on every transport', async () => {
    const { engine, connect, heard } = await subscribed('books', { columns: ['title'] });
    const { id } = await write(engine, 'create', 'books', { title: 'a' });
    await (
      await connect.mqtt('bob')
    ).request('update', 'books', { record_id: id, data: { title: 'b' } });
    await (await connect.websocket('bob')).request('delete', 'books', { record_id: id });
    expect(await heard()).toEqual([
      ['create', { title: 'a' }],
      ['update', { title: 'b' }],
      ['delete', { id: String(id) }],
    ]);
  });

  it('hears of nested writes, and of none that was rolled back', async () => {
    const { engine, heard } = await subscribed('books', { columns: ['title'] });
    const broken = { name: 'x', books: [{ title: 'lost' }, { title: null }] };
    await expect(write(engine, 'create', 'authors', broken)).rejects.toThrow();
    await write(engine, 'create', 'authors', { name: 'Ann', books: [{ title: 'kept' }] });
    expect(await heard()).toEqual([['create', { title: 'kept' }]]);
  });

  it.each([
    ['an indexed filter', eq('year', 1999)],
    ['a range', { filters: [{ column: 'year', operator: 'between', value: [1998, 2000] }] }],
    ['an expression', { customOperators: [{ condition: 'year + 1 = ?', values: [2000] }] }],
  ])('follows a row into and out of %s', async (_name, options) => {
    const { engine, heard } = await subscribed('books', { ...options, columns: ['year'] });
    const { id } = await write(engine, 'create', 'books', { title: 'a', year: 1 });
    for (const year of [2, 1999, null, 3, 1999])
      await write(engine, 'update', 'books', { year }, { id });
    await write(engine, 'delete', 'books', undefined, { id });
    const other = await write(engine, 'create', 'books', { title: 'b' });
    await write(engine, 'delete', 'books', undefined, { id: other.id });

    expect(await heard()).toEqual([
      ['update', { year: 1999 }],
      ['left', { id: String(id) }],
      ['update', { year: 1999 }],
      ['delete', { id: String(id) }],
    ]);
  });

  it('sees only its own rows, through its own masks', async () => {
    const server = await subscribed('notes', { columns: ['card'] });
    const auditor = await server.connect[transport]('auditor');
    await auditor.subscribe('notes', { columns: ['card'] });
    const change = (operation, data, id?) =>
      write(server.engine, operation, 'notes', data, { id, as: 'auditor' });
    const bobs = await change('create', { owner_id: 'bob' });
    const anns = await write(server.engine, 'create', 'notes', {
      owner_id: 'ann',
      card: '12345678',
    });
    await change('delete', undefined, bobs.id);
    await change('update', { owner_id: 'bob', text: 'no longer hers' }, anns.id);

    expect(await server.heard()).toEqual([
      ['create', { card: '12345678' }],
      ['left', { id: String(anns.id) }],
    ]);
    expect(await heard(server, auditor)).toEqual([
      ['create', { card: null }],
      ['create', { card: '****5678' }],
      ['delete', { id: String(bobs.id) }],
      ['update', { card: '****5678' }],
    ]);
  });

  it('is authorised as a reader', async () => {
    const { client, realtime } = await subscribed('books', undefined, 'auditor');
    expect((await client.subscribe('vault')).error.code).toBe('unauthorized');
    expect((await client.subscribe('notes', eq('card', '1'))).error.code).toBe('unauthorized');
    expect((await client.subscribe('books', eq('nothing', 1))).error.code).toBe('validation_error');
    realtime.hook('before_subscribe', () => Promise.reject(new Error('No more.')));
    expect((await client.subscribe('books')).error).toMatchObject({
      code: 'hook_error',
      message: 'No more.',
    });
    expect(realtime.stats().subscriptions).toBe(1);
  });

  it('alone can end its subscription, which also ends with the connection', async () => {
    const { client, connect, engine, realtime, subscription, heard } = await subscribed(
      'books',
      eq('year', 5),
    );
    const unsubscribe = { type: 'subscription', operation: 'unsubscribe', ...subscription };
    const stranger = await connect[transport]('ann');
    expect((await stranger.ask(unsubscribe)).error.code).toBe('subscription_not_found');
    expect((await client.ask(unsubscribe)).success).toBe(true);
    await write(engine, 'create', 'books', { title: 'a', year: 5 });
    expect(await heard()).toEqual([]);

    client.close();
    await expect.poll(() => realtime.stats()).toEqual({ connections: 1, subscriptions: 0 });
  });

  it('hears of a change that the host announces', async () => {
    const { engine, realtime, heard } = await subscribed('books', eq('year', 7));
    const { model } = await engine.execute({
      operation: 'meta',
      entity: 'books',
      user: { user_id: 'ann' },
    });
    const row = { id: 70, title: 'Elsewhere', year: 7, author_id: null };
    const change = { model: model.key, schema: '', entity: 'books', table_name: 'books', id: '70' };
    expect(realtime.isWatched(model.key)).toBe(true);
    await engine.announce([
      { ...change, operation: 'create', old: null, new: row, origin: 'host' },
    ]);
    expect(await heard()).toEqual([['create', row]]);
  });

  it('gets all of a bulk write, in order', async () => {
    const { engine, heard } = await subscribed('books', { columns: ['year'] });
    const years = Array.from({ length: 2000 }, (_, year) => year);
    await write(
      engine,
      'create',
      'books',
      years.map((year) => ({ title: 'bulk', year })),
    );
    expect((await heard()).map(([, { year }]) => year)).toEqual(years);
  });

  it('is closed when it stops reading, and holds nobody up', async () => {
    const { engine, realtime, connect } = await serve(newEngine(), {
      limits: { writeTimeoutMs: 600_000 },
    });
    const [slow, quick] = [await connect[transport]('ann'), await connect[transport]('bob')];
    for (let copies = 0; copies < 100; copies++) await slow.subscribe('books');
    await quick.subscribe('books');
    if (slow.socket) slow.socket.pause();
    else slow.link.stream.unpipe().pause();

    let writes = 0;
    for (; realtime.stats().subscriptions > 1 && writes < 100; writes++) {
      await write(engine, 'create', 'books', { title: 'x'.repeat(20_000) });
    }
    expect(realtime.stats().subscriptions).toBe(1);
    await expect.poll(() => quick.notifications.length).toBe(writes);
  });
});
