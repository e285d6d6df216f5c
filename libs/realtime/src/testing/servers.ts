import Fastify from 'fastify';
import { onTestFinished } from 'vitest';
import { realtimePlugin } from '../fastify.js';
import { createRealtime } from '../index.js';
import { startMqttBroker } from '../mqtt-broker.js';
import { connectMqttClient, connectWebSocket } from './clients.js';

/** An engine behind a WebSocket route and the embedded broker. */
export async function startServer(engine, { limits = {}, ws = {}, broker = {} } = {}) {
  const errors = [];
  const realtime = createRealtime({ engine, limits, onError: (error) => errors.push(error) });
  const app = Fastify();
  await app.register(realtimePlugin, { realtime, ...ws });
  const url = `${(await app.listen({ host: '127.0.0.1', port: 0 })).replace('http', 'ws')}/ws`;
  const mqtt = await startMqttBroker({ realtime, port: 0, websocket: { port: 0 }, ...broker });
  const clients = [];
  const kept = async (client) => (clients.push(await client), client);
  const connect = {
    websocket: (token?: string, options = {}) => kept(connectWebSocket(url, token, options)),
    mqtt: (username?: string, options = {}) =>
      kept(connectMqttClient(mqtt.url, { username, ...options })),
    'mqtt over websocket': (username?: string, options = {}) =>
      kept(connectMqttClient(mqtt.websocketUrl, { username, ...options })),
  };
  async function stop() {
    for (const client of clients) client.close();
    await realtime.close();
    await Promise.all([app.close(), mqtt.close()]);
  }
  return { engine, realtime, app, url, mqtt, errors, connect, stop };
}

export async function serve(...settings: Parameters<typeof startServer>) {
  const server = await startServer(...settings);
  onTestFinished(server.stop);
  return server;
}

/** A write that came by no socket, as one over HTTP does. */
export async function write(engine, operation, entity, data, { id = undefined, as = 'ann' } = {}) {
  return (await engine.execute({ operation, entity, id, data, user: { user_id: as } })).data;
}

export const eq = (column: string, value: unknown) => ({
  filters: [{ column, operator: 'eq', value }],
});
