import { randomUUID } from 'node:crypto';
import { EventEmitter, once } from 'node:events';
import mqtt, { type IClientOptions } from 'mqtt';
import { WebSocket } from 'ws';

/** The protocol by hand, so that tests see exactly what travels. */
export class TestClient extends EventEmitter {
  readonly received = [];
  closed = false;

  constructor(
    readonly sendRaw: (text: string | Buffer) => void,
    readonly close: () => unknown,
  ) {
    super();
    this.setMaxListeners(0);
  }

  get notifications() {
    return this.received.filter(({ type }) => type === 'notification');
  }

  hear(bytes: unknown) {
    const message = JSON.parse(String(bytes));
    this.received.push(message);
    this.emit(`answer ${message.id}`, message);
  }

  async exchange(raw: string | Buffer, id: unknown = '') {
    const answer = once(this, `answer ${id}`);
    this.sendRaw(raw);
    return (await answer)[0];
  }

  ask(message: object) {
    const whole = { id: randomUUID(), ...message };
    return this.exchange(JSON.stringify(whole), whole.id);
  }

  request(operation: string, entity: string, rest: object = {}) {
    return this.ask({ type: 'request', operation, entity, ...rest });
  }

  subscribe(entity: string, options?: object) {
    return this.ask({ type: 'subscription', operation: 'subscribe', entity, options });
  }
}

export async function connectWebSocket(url: string, token?: string, options = {}) {
  const socket = new WebSocket(token ? `${url}?token=${encodeURIComponent(token)}` : url, options);
  const client = new TestClient(
    (text) => socket.send(text),
    () => socket.terminate(),
  );
  socket.on('message', (bytes) => client.hear(bytes));
  const closeCode = new Promise((resolve) => socket.on('close', resolve));
  socket.on('close', () => (client.closed = true));
  await once(socket, 'open');
  return Object.assign(client, { socket, closeCode });
}

export async function connectMqttClient(url: string, options: IClientOptions = {}) {
  const { clientId = randomUUID() } = options;
  const link = await mqtt.connectAsync(url, { reconnectPeriod: 0, ...options, clientId }, false);
  link.stream.setNoDelay?.();
  const own = `spec/${clientId.split('/')[0]}`;
  const client = new TestClient(
    (text) => link.publish(`${own}/request`, text, { qos: 1 }),
    () => link.end(true),
  );
  const packets = [];
  link.on('message', (topic, bytes, { qos }) => {
    packets.push({ topic, qos });
    client.hear(bytes);
  });
  link.on('close', () => (client.closed = true)).on('error', () => undefined);
  await link.subscribeAsync([`${own}/response`, `${own}/notify/+`], { qos: 1 });
  return Object.assign(client, { link, packets, clientId });
}
