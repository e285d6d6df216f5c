import { readFile } from 'node:fs/promises';
import { decodeText } from '@wakit/contracts';
import { QueryError, type QueryUser } from '@wakit/query-spec';
import type { MqttLogin, MqttTransport } from '@wakit/realtime/mqtt-broker';
import { assertSafeToListen, isLoopback, readCertificate } from '@wakit/server-kit';
import { badSetting } from '../config/load.js';
import type { MqttSettings } from '../config/realtime.js';
import type { Api, Feature } from './api.js';
import { admitsStrangers } from './realtime.js';

async function certificateOf({
  cert_file,
  key_file,
}: MqttSettings): Promise<{ cert: string; key: string } | undefined> {
  return cert_file && key_file ? readCertificate(cert_file, key_file) : undefined;
}

/** The checks of an HTTP request. A key or token may come as the password or as the user name. */
async function logIn(
  { server, authenticate }: Api,
  { username, password, ip = '' }: MqttLogin,
): Promise<QueryUser | undefined> {
  if (server.blacklist.isBlocked(ip) || server.rateLimiter?.take(ip)) {
    throw new QueryError('forbidden', 'Access denied');
  }
  if (!authenticate || !(username || password)) return undefined;
  const tokens = [password, username].filter((token): token is string => Boolean(token));
  const basic = username && password ? { username, password } : undefined;
  const user = await authenticate({ tokens, basic, headers: {}, ip });
  if (!user) throw new QueryError('unauthorized', 'The credentials are not valid.');
  return user;
}

async function startEmbedded(api: Api, settings: MqttSettings): Promise<MqttTransport> {
  const { host = '127.0.0.1', port, prefix, websocket_port } = settings;
  const { insecure, allowed_origins: origins } = api.server.settings;
  assertSafeToListen(host, { hasCredentials: api.authenticate !== undefined, insecure });
  const { startMqttBroker } = await import('@wakit/realtime/mqtt-broker');
  const broker = await startMqttBroker({
    realtime: api.realtime,
    host,
    port,
    prefix,
    websocket: websocket_port === undefined ? undefined : { port: websocket_port, origins },
    tls: await certificateOf(settings),
    maxConnections: settings.max_connections,
    authenticate: (login) => logIn(api, login),
    allowAnonymous: admitsStrangers(api),
  });
  api.mention(() => `MQTT: ${[broker.url, broker.websocketUrl].filter(Boolean).join(' and ')}`);
  return broker;
}

/** Without credentials here or there, anyone who reaches a distant broker would have full access. */
export function assertSafeToJoin(
  url: URL,
  { hasCredentials, insecure }: { hasCredentials: boolean; insecure: boolean },
): void {
  if (hasCredentials || insecure || isLoopback(url.hostname.replace(/^\[(.*)\]$/, '$1'))) return;
  throw badSetting(
    'mqtt.url',
    `anyone who can reach ${url.host} would have full access.`,
    'Configure credentials, log in to the broker with mqtt.username, or pass --insecure.',
  );
}

async function joinExternal(api: Api, settings: MqttSettings, url: string): Promise<MqttTransport> {
  const { prefix, client_id, username, password, ca_file, cert_file } = settings;
  const address = new URL(url);
  assertSafeToJoin(address, {
    hasCredentials: Boolean(api.authenticate ?? username ?? cert_file ?? address.username),
    insecure: api.server.settings.insecure,
  });
  const clients = new Map(Object.entries(settings.clients ?? {}));
  const { connectMqtt } = await import('@wakit/realtime/mqtt-client');
  const transport = await connectMqtt({
    realtime: api.realtime,
    url,
    prefix,
    clientId: client_id,
    username,
    password,
    tls: {
      ...(await certificateOf(settings)),
      ca: ca_file && decodeText(await readFile(ca_file), ca_file),
    },
    user(clientId) {
      const client = clients.get(clientId) ?? clients.get('*');
      return client && { user_id: client.user_id ?? clientId, roles: client.roles };
    },
  });
  api.mention(() => `MQTT: through ${address.protocol}//${address.host}`);
  return transport;
}

export const addMqtt: Feature = async (api) => {
  const { mqtt } = api.config;
  if (!mqtt) return;
  const transport = await (mqtt.url ? joinExternal(api, mqtt, mqtt.url) : startEmbedded(api, mqtt));
  api.server.onStopped(() => transport.close());
};
