import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { useLibrary } from './testing/library.js';
import { serve } from './testing/servers.js';

const newEngine = useLibrary();
const timestamp = expect.stringMatching(/^\d{4}-\d\d-\d\dT[\d:.]+Z$/);

describe.each(['websocket', 'mqtt', 'mqtt over websocket'])('over %s', (transport) => {
  const isMqtt = transport !== 'websocket';

  async function connected(options?: object) {
    const server = await serve(newEngine(), options);
    return { ...server, client: await server.connect[transport]('ann') };
  }

  it('creates, reads, updates and deletes', async () => {
    const { client } = await connected();
    const created = await client.request('create', 'books', { id: 1, data: { title: transport } });
    const book = { id: created.data.id, title: transport, year: null, author_id: null };
    const record_id = String(book.id);
    expect(created).toEqual({ id: 1, type: 'response', success: true, data: book, timestamp });

    const updated = await client.request('update', 'books', { record_id, data: { year: 1999 } });
    expect(updated.data).toEqual({ ...book, year: 1999 });
    const options = { filters: [{ column: 'title', operator: 'eq', value: transport }] };
    const list = await client.request('read', 'books', { schema: 'lib', record_id: '', options });
    expect([list.data, list.metadata]).toEqual([[updated.data], { total: 1, count: 1 }]);
    const one = await client.request('read', 'books', { record_id: book.id });
    expect([one.data, one.metadata]).toEqual([updated.data, { total: 1 }]);

    expect((await client.request('delete', 'books', { record_id })).data).toEqual({
      deleted: true,
    });
    expect((await client.request('read', 'books', { record_id })).error).toMatchObject({
      code: 'read_error',
      details: { code: 'not_found', status: 404 },
    });
  });

  it('takes the id from data.id, whatever the key is called', async () => {
    const { client } = await connected();
    const id = transport;
    await client.request('create', 'tags', { data: { name: id } });
    await client.request('update', 'tags', { data: { id, colour: 'red' } });
    expect((await client.request('read', 'tags', { data: { id } })).data).toEqual({
      name: id,
      colour: 'red',
    });
    expect((await client.request('delete', 'tags', { data: { id } })).data).toEqual({
      deleted: true,
    });
  });

  it('describes a model, and answers a ping', async () => {
    const { client } = await connected();
    expect((await client.request('meta', 'authors')).data).toEqual({
      schema: '',
      entity: 'authors',
      table_name: 'authors',
      columns: ['id', 'name'],
      primary_key: 'id',
    });
    expect(await client.ask({ id: 'p', type: 'ping' })).toEqual({
      id: 'p',
      type: 'pong',
      timestamp,
      ...(isMqtt && { success: true }),
    });
  });

  it('names what is wrong with a message, and goes on', async () => {
    const { client, errors } = await connected();
    for (const raw of ['{', '[]', 'null', Buffer.from([0x22, 0xff, 0x22]), '{"type":"request"}']) {
      expect(await client.exchange(raw)).toMatchObject({
        id: '',
        type: 'response',
        success: false,
        error: { code: 'invalid_message' },
      });
    }
    const read = { type: 'request', operation: 'read', entity: 'books' };
    const unsubscribe = { type: 'subscription', operation: 'unsubscribe' };
    const cases = [
      [{ type: 'shout' }, 'invalid_message_type'],
      [{ ...read, entity: undefined }, 'invalid_message'],
      [{ ...read, operation: 'drop' }, 'invalid_operation'],
      [{ ...read, type: 'subscription' }, 'invalid_subscription_operation'],
      [{ ...read, entity: 'nothing' }, 'model_not_found'],
      [{ ...read, entity: 'vault' }, 'unauthorized'],
      [{ ...read, options: { sort: ['nothing'] } }, 'validation_error'],
      [{ ...read, operation: 'create', data: { year: 1 } }, 'create_error'],
      [{ ...read, operation: 'update', record_id: 99_999, data: { year: 1 } }, 'update_error'],
      [{ ...read, operation: 'delete', record_id: 99_999 }, 'delete_error'],
      [unsubscribe, isMqtt ? 'invalid_subscription' : 'missing_subscription_id'],
      [{ ...unsubscribe, subscription_id: 5 }, 'subscription_not_found'],
    ] as const;
    for (const [message, code] of cases) expect((await client.ask(message)).error?.code).toBe(code);
    expect(JSON.stringify(client.received)).not.toMatch(/INSERT|SELECT|SQLITE/);
    expect(errors).toEqual([]);
  });

  it('answers in the order asked', async () => {
    const { client } = await connected();
    const data = { name: transport };
    await Promise.all([
      client.request('create', 'authors', { id: 1, data }),
      client.request('meta', 'authors', { id: 2 }),
      client.request('read', 'authors', { id: 3, options: { sort: ['-id'], limit: 1 } }),
    ]);
    expect(client.received).toMatchObject([{ id: 1 }, { id: 2 }, { id: 3, data: [data] }]);
  });

  it('runs every hook, with the connection, message and subscription', async () => {
    const { realtime, engine, connect } = await serve(newEngine());
    const calls = [];
    for (const stage of ['connect', 'subscribe', 'unsubscribe', 'disconnect']) {
      for (const name of [`before_${stage}`, `after_${stage}`]) {
        realtime.hook(name, ({ connection, message, subscription }) => {
          connection.metadata.set('tenant', 'north');
          calls.push([name, message?.operation, subscription?.entity].filter(Boolean).join(' '));
        });
      }
    }
    engine.hook('before_create', ({ transport: { connection, message }, data }) => {
      data.name = `${connection.metadata.get('tenant')} ${connection.user.user_id} ${message.id}`;
    });
    const client = await connect[transport]('ann');
    const created = await client.request('create', 'authors', { id: 'c', data: {} });
    const { subscription_id } = (await client.subscribe('books')).data;
    const left = await client.ask({
      type: 'subscription',
      operation: 'unsubscribe',
      data: { subscription_id },
    });
    client.close();

    expect(created.data.name).toBe('north ann c');
    expect(left.data).toEqual({ unsubscribed: true, subscription_id });
    await expect
      .poll(() => calls)
      .toEqual([
        'before_connect',
        'after_connect',
        'before_subscribe subscribe books',
        'after_subscribe subscribe books',
        'before_unsubscribe unsubscribe books',
        'after_unsubscribe unsubscribe books',
        'before_disconnect',
        'after_disconnect',
      ]);
  });

  it('runs nothing for a client that before_connect refuses', async () => {
    const { realtime, engine, connect } = await serve(newEngine());
    let handled = 0;
    engine.hook('before_handle', () => void handled++);
    realtime.hook('before_connect', () => Promise.reject(new Error('Not today.')));
    const client = await connect[transport]('ann');
    void client.request('create', 'authors', { data: { name: 'x' } });

    await expect.poll(() => client.closed).toBe(true);
    expect(client.received).toMatchObject([
      { error: { code: isMqtt ? 'auth_error' : 'unauthorized', message: 'Not today.' } },
    ]);
    await expect.poll(() => realtime.stats().connections).toBe(0);
    expect(handled).toBe(0);
  });

  it('says unauthorized and closes when access is withdrawn', async () => {
    const { realtime, client, connect } = await connected();
    const other = await connect[transport](`bob@${Date.now() + 2 ** 40}`);
    await client.subscribe('books');
    realtime.disconnect(({ user }) => user.user_id === 'ann');

    await expect.poll(() => client.closed).toBe(true);
    expect(client.received.at(-1)).toMatchObject({
      type: 'response',
      error: { code: 'unauthorized' },
    });
    expect((await other.request('meta', 'books')).success).toBe(true);
    expect(realtime.stats().subscriptions).toBe(0);
  });

  it('says unauthorized and closes when the token expires', async () => {
    const { realtime, connect } = await serve(newEngine());
    realtime.hook('before_connect', ({ connection }) => {
      connection.user = { user_id: 'ann', claims: { exp: Date.now() / 1000 + 0.05 } };
    });
    const client = await connect[transport]('ann');
    void client.ask({ type: 'ping' });

    await expect.poll(() => client.closed).toBe(true);
    expect(client.received.at(-1).error).toMatchObject({
      code: 'unauthorized',
      message: 'The token has expired.',
    });
  });

  it('limits the rate and the number of subscriptions', async () => {
    const { client } = await connected({
      limits: { messagesPerSecond: 1, burst: 5, maxSubscriptions: 2 },
    });
    const answers = await Promise.all(Array.from({ length: 100 }, () => client.subscribe('books')));
    const codes = answers.map(({ error }) => error?.code);
    expect(codes.slice(0, 3)).toEqual([undefined, undefined, 'too_many_subscriptions']);
    expect(codes).toContain('rate_limit_exceeded');
  });

  it('closes a client that sends too large a message', async () => {
    const { client } = await connected({ limits: { maxMessageBytes: 1000 } });
    expect((await client.exchange('{"id":1,"type":"ping"}'.padEnd(1000), 1)).type).toBe('pong');
    client.sendRaw(' '.repeat(200_000));
    await expect.poll(() => client.closed).toBe(true);
  });

  it('answers what it accepted before it shuts down', async () => {
    const { realtime, engine, client } = await connected();
    await client.subscribe('authors');
    engine.hook('before_create', () => void realtime.close());
    const created = await client.request('create', 'authors', { data: { name: 'last' } });

    await expect.poll(() => client.closed).toBe(true);
    expect(client.notifications).toMatchObject([{ data: created.data }]);
  });
});

it('answers any JSON at all without a fault of its own', async () => {
  const { connect, errors } = await serve(newEngine(), { limits: { burst: 10_000 } });
  const client = await connect.websocket('ann');
  const oneOf = (...values: string[]) =>
    fc.oneof(
      { weight: 6, arbitrary: fc.constantFrom(...values) },
      { weight: 1, arbitrary: fc.jsonValue() },
    );
  const message = fc.record({
    type: oneOf('request', 'subscription'),
    operation: oneOf('read', 'create', 'update', 'delete', 'meta', 'subscribe', 'unsubscribe'),
    entity: oneOf('books', 'tags', '__proto__'),
    schema: oneOf(''),
    record_id: oneOf('', '1'),
    subscription_id: fc.jsonValue(),
    data: fc.jsonValue(),
    options: fc.oneof(fc.constant({}), fc.jsonValue()),
  });
  const isAnswered = async (fields: object) => {
    const { type, error } = await client.ask(fields);
    return type === 'response' && error?.details.status !== 500;
  };
  await fc.assert(fc.asyncProperty(message, isAnswered), { seed: 7, numRuns: 1000 });
  expect(errors).toEqual([]);
});
