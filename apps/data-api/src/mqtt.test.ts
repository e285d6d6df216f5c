import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import {
  hasProgram,
  startMosquitto,
  tempFolder,
  waitFor,
  WORKSPACE_ROOT,
} from '@wakit/test-support';
import mqtt from 'mqtt';
import { describe, expect, it, onTestFinished } from 'vitest';
import { assertSafeToJoin } from './serve/mqtt.js';
import { refusal, serve, sqliteFile } from './testing/run-api.js';

/** The commands of the manual, on another port. */
function documentedLines(port) {
  const page = readFileSync(`${WORKSPACE_ROOT}docs/realtime.md`, 'utf8').replaceAll('\\\n', '');
  return page.match(/^mosquitto_[ps]ub .*/gm).map((line) => line.replace('-p 1883', `-p ${port}`));
}

/** Runs them, and gives what `mosquitto_sub` has printed so far, as topics and messages. */
async function followTheManual(port) {
  const [listen, ...requests] = documentedLines(port);
  // With -d it says when it has subscribed, and stdbuf lets that through a pipe at once.
  const listener = spawn('sh', ['-c', `exec stdbuf -oL ${listen} -d`]);
  onTestFinished(() => void listener.kill());
  let printed = '';
  listener.stdout.on('data', (text) => (printed += text));
  await waitFor('mosquitto_sub', () => printed.includes('Subscribed'));

  for (const line of requests) await promisify(execFile)('sh', ['-c', line]);
  return () =>
    [...printed.matchAll(/^(spec\/demo\/(?:response|notify))\S* (.*)\n/gm)].map(
      ([, topic, json]) => [topic, JSON.parse(json)],
    );
}

const EXCHANGE = [
  ['spec/demo/response', { id: '1', success: true, data: { id: 1, name: 'tea' } }],
  ['spec/demo/response', { id: '2', data: { notify_topic: expect.stringContaining('/notify/') } }],
  ['spec/demo/response', { id: '3', success: true, data: { id: 2, name: 'pot' } }],
  ['spec/demo/notify', { operation: 'create', data: { id: 2, name: 'pot' } }],
];

describe.skipIf(!hasProgram('mosquitto_pub', 'mosquitto-clients'))("the manual's lines", () => {
  it('work on the embedded broker', async () => {
    const api = await serve({}, '--db', sqliteFile(), '--writable', '--mqtt', '0');
    const heard = await followTheManual(new URL(api.mqttUrl).port);
    await expect.poll(heard).toMatchObject(EXCHANGE);
    expect(await api.stop()).toBe(0);
  });

  it.skipIf(!hasProgram('mosquitto'))('work through Mosquitto, as a configured user', async () => {
    const broker = await startMosquitto();
    onTestFinished(() => broker.stop());
    const config = {
      db: sqliteFile(),
      writable: true,
      auth: { api_keys: ['key'] },
      mqtt: { clients: { demo: { roles: ['clerk'] } } },
      rules: [{ model: '*', except_roles: ['clerk'], block: true }],
    };
    const api = await serve(config, '--mqtt', broker.url);
    await expect.poll(await followTheManual(broker.port)).toMatchObject(EXCHANGE);
    expect(await api.stop()).toBe(0);
  });
});

it('speaks TLS on the embedded broker, and joins a broker that does', async () => {
  const cache_dir = tempFolder();
  await (await serve({ db: sqliteFile(), server: { tls: { self_signed: { cache_dir } } } })).stop();
  const [ca_file, pem] = readdirSync(cache_dir)
    .sort()
    .map((name) => join(cache_dir, name));
  const settings = { port: 0, websocket_port: 0, cert_file: ca_file, key_file: pem };
  const api = await serve({ db: sqliteFile(), mqtt: settings });

  for (const url of api.output.stdout.match(/(mqtts|wss):\S+/g)) {
    const client = await mqtt.connectAsync(url, { clientId: 'demo', ca: readFileSync(ca_file) });
    await client.subscribeAsync('spec/demo/response');
    const answer = once(client, 'message');
    client.publish('spec/demo/request', '{"id":1,"type":"ping"}');
    expect(String((await answer)[1])).toContain('pong');
    await client.endAsync();
  }
  // The embedded broker gives no one `spec/+/request`, so a join that gets that far has verified it.
  const joining = (more) => refusal({ db: sqliteFile(), mqtt: { url: api.mqttUrl, ...more } });
  expect(await joining({})).toContain('self-signed certificate');
  expect(await joining({ ca_file })).toContain('Subscribe error');
});

it.each([
  ['mqtt://192.0.2.1', {}, false],
  ['mqtt://192.0.2.1', { hasCredentials: true }, true],
  ['mqtt://192.0.2.1', { insecure: true }, true],
  ['mqtt://[::1]', {}, true],
])('would join %s given %j: %s', (url, given, allowed) => {
  const check = expect(() => assertSafeToJoin(new URL(url), given));
  (allowed ? check.not : check).toThrow('full access');
});
