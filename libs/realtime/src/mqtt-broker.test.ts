import fc from 'fast-check';
import { generate } from 'mqtt-packet';
import { describe, expect, it } from 'vitest';
import { startMqttBroker } from './mqtt-broker.js';
import { packetSizeGuard } from './mqtt/packet-size.js';
import { useLibrary } from './testing/library.js';
import { eq, serve, write } from './testing/servers.js';

const newEngine = useLibrary();

describe('logging in', () => {
  it('takes the token as user name or password, and refuses a client without one', async () => {
    const { connect } = await serve(newEngine());
    const client = await connect.mqtt('wrong', { password: 'ann' });
    expect((await client.request('meta', 'books')).success).toBe(true);
    await expect(connect.mqtt('wrong')).rejects.toThrow('Not authorized');
    await expect(connect.mqtt()).rejects.toThrow('Not authorized');
  });

  it.each(['+', '#', 'a+b', '/pub'])('refuses the client id %s', async (clientId) => {
    const { connect } = await serve(newEngine());
    await expect(connect.mqtt('ann', { clientId })).rejects.toThrow('Identifier rejected');
  });

  it("does not let a user take over or share another's client id", async () => {
    const { connect } = await serve(newEngine());
    const ann = await connect.mqtt('ann', { clientId: 'desk' });
    for (const clientId of ['desk', 'desk/pub']) {
      await expect(connect.mqtt('bob', { clientId })).rejects.toThrow('Identifier rejected');
    }
    expect((await ann.ask({ type: 'ping' })).success).toBe(true);
  });

  it('lets the same user reconnect, with no subscription left over', async () => {
    const { connect, realtime } = await serve(newEngine());
    const old = await connect.mqtt('ann', { clientId: 'desk', clean: false });
    await old.subscribe('books');
    const fresh = await connect.mqtt('ann', { clientId: 'desk', clean: false });
    expect((await fresh.request('meta', 'books')).success).toBe(true);
    await expect
      .poll(() => [old.closed, realtime.stats()])
      .toEqual([true, { connections: 1, subscriptions: 0 }]);
  });

  it('refuses pages of unlisted origins on the WebSocket listener', async () => {
    const { connect } = await serve(newEngine());
    const options = { wsOptions: { origin: 'https://evil.example' } };
    await expect(connect['mqtt over websocket']('ann', options)).rejects.toThrow();
  });
});

describe('topics', () => {
  it('uses the three topics, at QoS 1', async () => {
    const { connect, engine } = await serve(newEngine());
    const client = await connect.mqtt('ann', { clientId: 'desk' });
    const { subscription_id, notify_topic } = (await client.subscribe('books')).data;
    await write(engine, 'create', 'books', { title: 'a' });

    expect(notify_topic).toBe(`spec/desk/notify/${subscription_id}`);
    await expect
      .poll(() => client.packets)
      .toEqual([
        { topic: 'spec/desk/response', qos: 1 },
        { topic: notify_topic, qos: 1 },
      ]);
  });

  it.each(['#', 'spec/#', 'spec/+/response', 'spec/desk2/response', '$SYS/#', 'events/#'])(
    'refuses a subscription to %s',
    async (filter) => {
      const client = await (await serve(newEngine())).connect.mqtt('ann', { clientId: 'desk' });
      await expect(client.link.subscribeAsync(filter)).rejects.toThrow('Subscribe error');
    },
  );

  it.each(['spec/other/request', 'spec/other/response', 'spec/desk/response', 'events/x'])(
    'closes a client that publishes on %s',
    async (topic) => {
      const { connect } = await serve(newEngine());
      const other = await connect.mqtt('bob', { clientId: 'other' });
      const client = await connect.mqtt('ann', { clientId: 'desk' });
      client.link.publish(topic, '{"id":"forged","type":"ping"}');
      await expect.poll(() => client.closed).toBe(true);
      await other.ask({ id: 'own', type: 'ping' });
      expect(other.received).toMatchObject([{ id: 'own' }]);
    },
  );

  it('publishes events to their audience', async () => {
    const { connect, mqtt } = await serve(newEngine(), { broker: { eventPrefix: 'events' } });
    const [ann, bob] = [await connect.mqtt('ann'), await connect.mqtt('bob')];
    for (const { link } of [ann, bob])
      await link.subscribeAsync('events/+/message.received', { qos: 1 });
    mqtt.publishEvent(
      ['a/#', 'message.received'],
      { n: 1 },
      { audience: (user) => user.user_id === 'ann' },
    );
    mqtt.publishEvent(['b', 'message.sent'], { n: 2 });
    mqtt.publishEvent(['b', 'message.received'], { n: 3 });

    await expect
      .poll(() => [ann.received, bob.received])
      .toEqual([[{ n: 1 }, { n: 3 }], [{ n: 3 }]]);
    expect(ann.packets[0]).toEqual({ topic: 'events/a__/message.received', qos: 1 });
  });

  it('refuses an event prefix that would open up client topics', async () => {
    const { realtime } = await serve(newEngine());
    const options = { realtime, port: 0, prefix: 'app/spec', eventPrefix: 'app' };
    await expect(startMqttBroker(options)).rejects.toThrow('eventPrefix');
  });
});

it('applies a redelivered write once, also after a reconnect', async () => {
  const { connect } = await serve(newEngine());
  const create = (client, id = 'w1') =>
    client.request('create', 'books', { id, data: { title: 'once' } });
  const first = await connect.mqtt('ann', { clientId: 'desk' });
  const answer = await create(first);
  const again = await connect.mqtt('ann', { clientId: 'desk' });

  expect(await create(again)).toMatchObject({ data: answer.data, metadata: { duplicate: true } });
  expect((await create(again, 'w2')).data.id).not.toBe(answer.data.id);
  expect(
    (await again.request('read', 'books', { options: eq('title', 'once') })).data,
  ).toHaveLength(2);
});

it('finds an oversized packet however the stream is cut', () => {
  const sizes = fc.array(fc.integer({ min: 0, max: 20_000 }), { minLength: 1, maxLength: 6 });
  const property = fc.property(sizes, fc.integer({ min: 1, max: 5000 }), (payloads, chunkSize) => {
    const packets = payloads.map((size) =>
      generate({ cmd: 'publish', topic: 't', payload: Buffer.alloc(size, 0xff) }),
    );
    const stream = Buffer.concat([generate({ cmd: 'pingreq' }), ...packets]);
    const fits = packetSizeGuard(17_003);
    let allFit = true;
    for (let at = 0; allFit && at < stream.length; at += chunkSize)
      allFit = fits(stream.subarray(at, at + chunkSize));
    expect(allFit).toBe(Math.max(...payloads) <= 17_000);
  });
  fc.assert(property, { seed: 7 });
});
