import type { QueryEngine } from '@wakit/query-spec';
import { createRealtime, type Realtime } from '@wakit/realtime';
import { realtimePlugin } from '@wakit/realtime/fastify';
import { HttpError, readCredentials, type Server } from '@wakit/server-kit';
import type { FastifyRequest } from 'fastify';
import { Gauge } from 'prom-client';
import { milliseconds } from '../config/fields.js';
import type { Api, Feature, Host } from './api.js';

function addMetrics(server: Server, realtime: Realtime): void {
  for (const name of ['connections', 'subscriptions'] as const) {
    new Gauge({
      name: `realtime_${name}`,
      help: `Open ${name}, over WebSocket and MQTT.`,
      registers: [server.metrics],
      collect() {
        this.set(realtime.stats()[name]);
      },
    });
  }
}

/** The protocol core that WebSocket and MQTT share. */
export function buildRealtime({ config, server }: Host, engine: QueryEngine): Realtime {
  const settings = config.realtime;
  const realtime = createRealtime({
    engine,
    onError: (error) => server.reportError(error),
    limits: {
      maxConnections: settings.max_connections,
      maxMessageBytes: settings.max_message_bytes,
      messagesPerSecond: settings.messages_per_second,
      burst: settings.burst,
      maxSubscriptions: settings.max_subscriptions,
      sendQueue: settings.send_queue,
      sendQueueBytes: settings.send_queue_bytes,
      writeTimeoutMs: milliseconds(settings.write_timeout_seconds),
    },
  });
  addMetrics(server, realtime);
  // After the HTTP requests have drained, so that subscribers still hear of their writes.
  server.app.addHook('preClose', () => realtime.close());
  server.blacklist.onChange(() =>
    realtime.disconnect(({ ip }) => ip !== undefined && server.blacklist.isBlocked(ip)),
  );
  return realtime;
}

/** Whether a socket is of any use to someone who has not logged in. */
export function admitsStrangers({ authenticate, models }: Api): boolean {
  return (
    authenticate === undefined ||
    models.some(
      (model) =>
        model.canPublicRead ||
        model.canPublicCreate ||
        model.canPublicUpdate ||
        model.canPublicDelete,
    )
  );
}

/** A wrong key must fail at once, and not pass for a stranger who is then refused everything. */
function userOf({ user, headers, url }: FastifyRequest): FastifyRequest['user'] {
  const { tokens, basic } = readCredentials(headers, url);
  if (user || (tokens.length === 0 && !basic)) return user;
  throw new HttpError(401, 'unauthorized', 'The credentials are not valid.');
}

export const addWebSocket: Feature = async (api) => {
  const { config, server, realtime, authenticate } = api;
  const { path } = config.realtime;
  if (!path) return;
  await server.app.register(realtimePlugin, {
    realtime,
    path,
    origins: server.settings.allowed_origins,
    config: { access: admitsStrangers(api) ? 'optional' : 'user' },
    user: authenticate && userOf,
  });
  api.mention((url) => `WebSocket: ${url.replace('http', 'ws')}${path}`);
};
