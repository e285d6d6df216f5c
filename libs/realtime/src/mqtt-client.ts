import { randomBytes } from 'node:crypto';
import type { Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { errorCode, errorMessage } from '@wakit/contracts';
import type { QueryUser } from '@wakit/query-spec';
import mqtt, { type MqttClient } from 'mqtt';
import { Core } from './core.js';
import { RealtimeError } from './errors.js';
import { RemoteSessions } from './mqtt/remote-sessions.js';
import { type TopicOptions, Topics } from './mqtt/topics.js';
import { CONNECT_TIMEOUT_MS, DISCONNECT_TIMEOUT_MS, type MqttTransport } from './mqtt/transport.js';
import type { Realtime } from './realtime.js';

export type { MqttTransport, PublishEventOptions } from './mqtt/transport.js';

export interface MqttClientOptions extends TopicOptions {
  /** Without it no requests are served, and only events are published. */
  realtime?: Realtime;
  /** `mqtt://`, `mqtts://`, `ws://` or `wss://`. */
  url: string;
  clientId?: string;
  username?: string;
  password?: string;
  tls?: { ca?: string | Buffer; cert?: string | Buffer; key?: string | Buffer };
  /** Who a client is. Its id can be trusted only if the broker's ACL ties ids to logins. */
  user?: (clientId: string) => QueryUser | undefined;
  /** A session ends after this long without a message. 10 minutes unless given. */
  idleMs?: number;
  /** 5 s unless given. */
  reconnectMs?: number;
  /** That of `realtime` unless given. */
  onError?: (error: unknown) => void;
}

/** MQTT numbers unacknowledged messages in 16 bits. */
const MAX_UNACKNOWLEDGED = 50_000;
const MAX_UNACKNOWLEDGED_BYTES = 64 * 1024 * 1024;

function unavailable(cause: unknown): RealtimeError {
  const reason = errorMessage(cause) || errorCode(cause);
  return new RealtimeError('MQTT_UNAVAILABLE', `The MQTT broker failed: ${reason}`, {
    remedy: 'Check that it is running, and its address, credentials and ACL.',
    cause,
  });
}

async function connect(
  options: MqttClientOptions,
  onError: (error: unknown) => void,
): Promise<MqttClient> {
  const settings = {
    clientId: options.clientId ?? `wakit-${randomBytes(8).toString('hex')}`,
    ...(options.username !== undefined && {
      username: options.username,
      password: options.password,
    }),
    ...options.tls,
    clean: true,
    keepalive: 60,
    connectTimeout: CONNECT_TIMEOUT_MS,
    reconnectPeriod: options.reconnectMs ?? 5000,
    reconnectOnConnackError: true,
  };
  let client: MqttClient;
  try {
    client = await mqtt.connectAsync(options.url, settings, false);
  } catch (error) {
    throw unavailable(error);
  }
  const sendAtOnce = (): void => void (client.stream as Partial<Socket>).setNoDelay?.();
  sendAtOnce();
  client.on('connect', sendAtOnce);
  // Each try to reconnect fails alike, so an outage is reported only as it begins.
  client.on('error', () => undefined);
  client.on('offline', () => onError(unavailable('the connection was lost')));
  return client;
}

/** Publishes at QoS 1. What waits for a broker that is away is bounded. */
function publisher(
  client: MqttClient,
  onError: (error: unknown) => void,
): (topic: string, text: string, sent?: () => void) => void {
  const waiting = { messages: 0, bytes: 0, overflowed: false };
  return (topic, text, sent) => {
    if (waiting.messages >= MAX_UNACKNOWLEDGED || waiting.bytes >= MAX_UNACKNOWLEDGED_BYTES) {
      const problem = 'The MQTT broker takes messages too slowly, and some are being dropped.';
      if (!waiting.overflowed) onError(new RealtimeError('MQTT_BACKLOG', problem));
      // Never reported as sent, so that its session ends and does not go on with a gap.
      waiting.overflowed = true;
      return;
    }
    waiting.messages++;
    waiting.bytes += text.length;
    client.publish(topic, text, { qos: 1 }, (error) => {
      waiting.bytes -= text.length;
      if (--waiting.messages === 0) waiting.overflowed = false;
      if (!error) sent?.();
    });
  };
}

/** Serves the protocol through someone else's MQTT broker. Run one instance for each prefix. */
export async function connectMqtt(options: MqttClientOptions): Promise<MqttTransport> {
  const core = options.realtime && Core.of(options.realtime);
  const onError =
    options.onError ?? core?.onError ?? ((error) => process.emitWarning(error as Error));
  const topics = new Topics(options);
  const client = await connect(options, onError);
  const publish = publisher(client, onError);
  const { user, idleMs = 600_000 } = options;
  const sessions = core && new RemoteSessions(core, topics, { publish, user, idleMs });

  client.on('message', (topic, bytes, { retain }) => {
    const clientId = topics.senderOf(topic);
    // A retained request would run again at every connect.
    if (clientId === undefined || retain) return;
    try {
      sessions?.receive(clientId, bytes);
    } catch (error) {
      onError(error);
    }
  });
  try {
    if (sessions) await client.subscribeAsync(topics.request('+'), { qos: 1 });
  } catch (error) {
    client.end(true);
    throw unavailable(error);
  }

  return {
    publishEvent(levels, payload) {
      try {
        publish(topics.event(levels), JSON.stringify(payload ?? null));
      } catch (error) {
        onError(error);
      }
    },
    async close() {
      await sessions?.close();
      const timeout = sleep(DISCONNECT_TIMEOUT_MS, undefined, { ref: false });
      await Promise.race([client.endAsync(!client.connected), timeout]);
      client.stream.destroy();
    },
  };
}
