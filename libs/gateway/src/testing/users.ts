import { once } from 'node:events';
import { onTestFinished, vi } from 'vitest';
import WebSocket from 'ws';
import { ALICE, cloudAccount, type NewStorage, runWithCloud } from './setup.js';

export const AUTH_KEY = 'the-config-key';
export const PASSWORD = 'correct horse battery';

const USERS = { root: 'admin', olive: 'operator', oscar: 'operator', rita: 'read-only' };

export const basic = (name: string, password = PASSWORD) => ({
  authorization: `Basic ${Buffer.from(`${name}:${password}`).toString('base64')}`,
});

/** Opens the server's WebSocket. `heard` holds each notification. */
export async function connect(url: string, headers = {}) {
  const socket = new WebSocket(`${url}/ws`, { headers });
  onTestFinished(() => socket.terminate());
  const [heard, answers] = [[], new Map()];
  socket.on('message', (text) => {
    const message = JSON.parse(text);
    if (message.type === 'notification') heard.push(message);
    else answers.get(message.id)?.(message);
  });
  const closed = new Promise((resolve) => socket.on('close', resolve));
  await once(socket, 'open');
  const ask = (type: string, operation: string, entity: string, more = {}) =>
    new Promise((resolve) => {
      const id = answers.size + 1;
      answers.set(id, resolve);
      socket.send(JSON.stringify({ id, type, operation, entity, ...more }));
    });
  const subscribe = (entity: string, options = {}) =>
    ask('subscription', 'subscribe', entity, { options });
  return { heard, closed, ask, subscribe };
}

/** A gateway with a key in its config, and four users who each have an API key. */
export async function runWithUsers(newStorage: NewStorage, settings = {}) {
  vi.stubEnv('WAKIT_WHATSAPP_ENDPOINT', 'off');
  const server = { port: 0, auth_key: AUTH_KEY };
  const running = await runWithCloud(newStorage, { server, ...settings });
  const { call, cloud, endpoint, url } = running;
  const headersOf = { stranger: {}, config: { 'x-api-key': AUTH_KEY } };
  const as = (who: string) => (path: string, body?: object) => call(path, body, headersOf[who]);
  const admin = as('config');
  for (const [name, role] of Object.entries(USERS)) {
    await admin('/api/users/add', { name, role });
    headersOf[name] = { 'x-api-key': (await admin('/api/keys/add', { user: name })).json.key };
  }

  /** Gives a user a Cloud API account and a hook that may reach the endpoint, both with this id. */
  async function give(owner: string, id: string, hook = {}) {
    await admin('/api/accounts/add', { ...cloudAccount(cloud.baseUrl, id), owner });
    const address = { url: `${endpoint.url}/${id}`, allow_private_addresses: true };
    await admin('/api/hooks/add', { id, owner, ...address, ...hook });
  }

  const receive = (accountId: string, message: string | object) =>
    cloud.post(`${url}/webhooks/whatsapp/${accountId}`, {
      messages: [typeof message === 'string' ? cloud.text(ALICE, message) : message],
    });
  return { ...running, headersOf, as, admin, give, receive };
}
