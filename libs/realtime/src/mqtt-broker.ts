import type { Duplex } from 'node:stream';
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { TlsOptions } from 'node:tls';
import { Aedes } from 'aedes';
import { Core } from './core.js';
import { Gatekeeper } from './mqtt/gatekeeper.js';
import { type Listener, listenTcp, listenWebSocket } from './mqtt/listeners.js';
import { packetSizeGuard } from './mqtt/packet-size.js';
import { type TopicOptions, Topics } from './mqtt/topics.js';
import { CONNECT_TIMEOUT_MS, type LoginOptions, type MqttTransport } from './mqtt/transport.js';
import type { Realtime } from './realtime.js';

export type { MqttLogin, MqttTransport, PublishEventOptions } from './mqtt/transport.js';

export interface MqttBrokerOptions extends TopicOptions, LoginOptions {
  realtime: Realtime;
  /** 127.0.0.1 unless given. */
  host?: string;
  /** 1883 unless given. */
  port?: number;
  /** Adds a listener for MQTT over WebSocket, on 8883 unless given, for pages of these origins. */
  websocket?: { port?: number; origins?: readonly string[] };
  /** For both listeners. */
  tls?: TlsOptions;
  /** On each listener. 1,000 unless given. */
  maxConnections?: number;
}

export interface MqttBroker extends MqttTransport {
  readonly url: string;
  readonly websocketUrl: string | undefined;
}

/** A packet's topic and headers, beside its message. */
const PACKET_OVERHEAD_BYTES = 64 * 1024;

async function createAedes(gatekeeper: Gatekeeper): Promise<Aedes> {
  const { members, aedesHandlers } = gatekeeper;
  const aedes = await Aedes.createBroker({ ...aedesHandlers, connectTimeout: CONNECT_TIMEOUT_MS });
  // A client that reconnects joins only after its old connection has left, and so starts afresh.
  aedes.on('client', (client) => {
    const member = members.get(client);
    if (!client.closed) member?.mailbox.join(member);
  });
  aedes.on('clientDisconnect', (client) => {
    const member = members.get(client);
    member?.mailbox.leave(member);
  });
  aedes.on('unsubscribe', (filters, client) => {
    for (const filter of filters) members.get(client)?.filters.delete(filter);
  });
  return aedes;
}

/** Serves the protocol through an MQTT 3.1.1 broker inside this process. */
export async function startMqttBroker(options: MqttBrokerOptions): Promise<MqttBroker> {
  const { host = '127.0.0.1', port = 1883, websocket, tls, maxConnections = 1000 } = options;
  const core = Core.of(options.realtime);
  const topics = new Topics(options);
  const gatekeeper = new Gatekeeper(core, topics, options);
  const aedes = await createAedes(gatekeeper);
  const maxPayload = core.limits.maxMessageBytes + PACKET_OVERHEAD_BYTES;
  const listeners: Listener[] = [];

  function accept(stream: Duplex, ip: string | undefined): void {
    gatekeeper.addresses.set(stream, ip);
    const client = aedes.handle(stream);
    const fits = packetSizeGuard(maxPayload);
    stream.on('data', (chunk: Buffer) => {
      if (!fits(chunk)) client.close();
    });
  }

  async function close(): Promise<void> {
    await core.retire([...gatekeeper.mailboxes.values()].flatMap(({ session }) => session ?? []));
    await nextTurn();
    await new Promise<void>((closed) => aedes.close(closed));
    await Promise.all(listeners.map((listener) => listener.close()));
  }

  try {
    const shared = { host, tls, maxConnections, accept, onError: core.onError };
    listeners.push(await listenTcp({ ...shared, port }));
    if (websocket) {
      const { port = 8883, origins = [] } = websocket;
      listeners.push(await listenWebSocket({ ...shared, port, origins, maxPayload }));
    }
  } catch (error) {
    await close();
    throw error;
  }

  return {
    url: listeners[0]?.url ?? '',
    websocketUrl: listeners[1]?.url,
    close,
    publishEvent(levels, payload, { audience = () => true } = {}) {
      try {
        const topic = topics.event(levels);
        let text: string | undefined;
        for (const mailbox of gatekeeper.mailboxes.values()) {
          const { session } = mailbox;
          if (!session || !mailbox.wants(topic) || !audience(session.connection.user)) continue;
          session.send((text ??= JSON.stringify(payload ?? null)), topic);
        }
      } catch (error) {
        core.onError(error);
      }
    },
  };
}
