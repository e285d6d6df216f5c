import { freePort, hasProgram, startMosquitto, waitFor } from '@wakit/test-support';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { connectMqtt } from './mqtt-client.js';
import { connectMqttClient } from './testing/clients.js';
import { useLibrary, userOf } from './testing/library.js';
import { eq, serve } from './testing/servers.js';

const newEngine = useLibrary();

it('says that the broker is away', async () => {
  const url = `mqtt://127.0.0.1:${await freePort()}`;
  await expect(connectMqtt({ url })).rejects.toMatchObject({ code: 'MQTT_UNAVAILABLE' });
});

describe.skipIf(!hasProgram('mosquitto'))('through Mosquitto', () => {
  let mosquitto;
  beforeAll(async () => void (mosquitto = await startMosquitto()));
  afterAll(() => mosquitto.stop());

  async function bridged(options = {}) {
    const server = await serve(newEngine());
    const { url } = mosquitto;
    const bridge = await connectMqtt({ realtime: server.realtime, url, user: userOf, ...options });
    onTestFinished(() => bridge.close());
    return { ...server, bridge };
  }

  async function join(clientId: string, options = {}) {
    const client = await connectMqttClient(mosquitto.url, { clientId, ...options });
    onTestFinished(() => void client.close());
    return client;
  }

  it('serves requests and notifications as the user of the client id', async () => {
    const { connect } = await bridged();
    const ann = await join('ann');
    const { notify_topic } = (await ann.subscribe('notes')).data;
    const auditor = await connect.websocket('auditor');
    await auditor.request('create', 'notes', { data: [{ owner_id: 'bob' }, { owner_id: 'ann' }] });

    await expect.poll(() => ann.notifications).toMatchObject([{ data: { owner_id: 'ann' } }]);
    expect(ann.packets.at(-1)).toEqual({ topic: notify_topic, qos: 1 });
    expect((await (await join('wrong')).request('read', 'books')).error.code).toBe('unauthorized');
  });

  it('applies a write that arrives twice once, and a retained one never', async () => {
    const ann = await join('ann');
    const create = (title: string) =>
      JSON.stringify({
        id: title,
        type: 'request',
        operation: 'create',
        entity: 'books',
        data: { title, year: 3 },
      });
    await ann.link.publishAsync('spec/stale/request', create('retained'), { qos: 1, retain: true });
    await bridged();
    ann.sendRaw(create('twice'));
    ann.sendRaw(create('twice'));

    const { data } = await ann.request('read', 'books', { options: eq('year', 3) });
    expect(data).toMatchObject([{ title: 'twice' }]);
    expect(ann.received.filter(({ id }) => id === 'twice')).toMatchObject([
      { data: data[0] },
      { data: data[0] },
    ]);
  });

  it("ends a session on the client's will", async () => {
    const { realtime } = await bridged();
    const ann = await join('ann', { will: { topic: 'spec/ann/request', payload: '', qos: 1 } });
    await ann.subscribe('books');
    ann.link.stream.destroy();
    await expect.poll(() => realtime.stats()).toEqual({ connections: 0, subscriptions: 0 });
  });

  it('tells a silent client that its session has ended', async () => {
    const { realtime } = await bridged({ idleMs: 50 });
    const ann = await join('ann');
    await ann.ask({ type: 'ping' });
    await expect.poll(() => ann.received.at(-1).error?.code).toBe('session_ended');
    expect(realtime.stats().connections).toBe(0);
  });

  it('publishes events, and serves again after the broker restarts', async () => {
    const { bridge, errors } = await bridged({ eventPrefix: 'events', reconnectMs: 50 });
    await mosquitto.restart();
    const ann = await join('ann');
    await ann.link.subscribeAsync('events/#', { qos: 1 });
    await waitFor('a pong', () => {
      void ann.ask({ type: 'ping' });
      return ann.received.length > 0;
    });
    bridge.publishEvent(['biz', 'message.received'], { text: 'é' });

    await expect.poll(() => ann.received).toContainEqual({ text: 'é' });
    expect(errors).toMatchObject([{ code: 'MQTT_UNAVAILABLE' }]);
  });
});
