import { setTimeout as sleep } from 'node:timers/promises';
import type { MqttTransport } from '@wakit/realtime/mqtt-client';
import type { Gateway } from '../gateway.js';
import { withoutPairingSecrets } from './pairing-secrets.js';

const RETRY_MS = 5000;
/** How long the start waits for the broker, so that the first events reach it too. */
const FIRST_TRY_MS = 2000;

/**
 * Publishes this instance's events to the configured broker, as `topic/account/message/received`.
 * A broker that is away holds nothing else up.
 */
export async function publishToMqtt(gateway: Gateway): Promise<void> {
  const { config, broker, server, log } = gateway;
  if (!config.mqtt) return;
  const { connectMqtt } = await import('@wakit/realtime/mqtt-client');
  const { topic, ...connection } = config.mqtt;
  // No requests are served, but their prefix may not overlap the events' one.
  const prefix = topic.startsWith('spec') ? 'requests' : 'spec';
  const onError = (error: unknown): void => gateway.onError(error, 'publishing to MQTT');
  let transport: MqttTransport | undefined;
  let hasStopped = false;

  async function connect(): Promise<void> {
    transport = await connectMqtt({ ...connection, prefix, eventPrefix: topic, onError });
    if (hasStopped) await transport.close();
    else log.info({ topic }, 'publishing events to MQTT');
  }

  server.onStopped(() => {
    hasStopped = true;
    return transport?.close();
  });
  await broker.subscribe<{ account_id?: string | null }>('*', ({ type, payload }) => {
    const levels = [payload.account_id ?? '_', ...type.split('.')];
    transport?.publishEvent(levels, { event: type, ...withoutPairingSecrets(payload) });
  });

  // Once it has connected, the client reconnects by itself.
  const keepTrying = (): Promise<void> =>
    connect().catch((error: unknown) => {
      onError(error);
      setTimeout(() => hasStopped || void keepTrying(), RETRY_MS).unref();
    });
  await Promise.race([keepTrying(), sleep(FIRST_TRY_MS, undefined, { ref: false })]);
}
