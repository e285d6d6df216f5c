import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { openArchive } from '@wakit/archive';
import { startReceiver, tempFolder } from '@wakit/test-support';
import { startCloudSimulator, startWhatsAppSimulator } from '@wakit/whatsapp-simulator';
import Sqlite from 'better-sqlite3';
import { Webhook } from 'standardwebhooks';
import { expect, it, onTestFinished, vi } from 'vitest';
import { gatewayConfigSchema, moveToPostgres } from '../index.js';
import { cloudAccount, onBothDatabases, runGateway } from '../testing/setup.js';
import { basic } from '../testing/users.js';
import { openStorage } from './open.js';

// The first release wrote this folder against the simulators. It must never be made afresh.
const FORMAT_1 = join(import.meta.dirname, '../../fixtures/format-1');
const SECRET = `whsec_${Buffer.alloc(32, 7).toString('base64')}`;
const OLIVES_KEY = 'wakit_key_GNH87uNyd4ZCQdHx5EA2CNKpQOshy-5fzvacq2ochMM';

const ROWS = {
  ...{ hooks: 1, events: 19, cursors: 1, deliveries: 5, attempts: 5, outbox: 2 },
  ...{ accounts: 2, account_keys: 829, declared: 1, media: 1, history: 1 },
  ...{ users: 1, tokens: 1, audit: 5, blocked_addresses: 1 },
};

const CENTURY = 36_500;
const retention = {
  days: CENTURY,
  dead_letter_days: CENTURY,
  media_days: CENTURY,
  audit_days: CENTURY,
};

function unpack() {
  const folder = tempFolder();
  cpSync(join(FORMAT_1, 'media'), join(folder, 'media'), { recursive: true });
  const packed = readFileSync(join(FORMAT_1, 'gateway.db.gz'));
  writeFileSync(join(folder, 'gateway.db'), gunzipSync(packed));
  return folder;
}

/** Counts the rows, and replaces the addresses, whose ports are long gone. */
async function prepare(settings, hookUrl: string, graphUrl: string) {
  const storage = await openStorage(gatewayConfigSchema.parse(settings));
  const rows = {};
  for (const table of Object.keys(ROWS)) {
    [{ count: rows[table] }] = await storage.db.query(`SELECT COUNT(*) AS count FROM ${table}`);
  }
  for (const [table, id, change] of [
    ['hooks', 'crm', { url: hookUrl }],
    ['accounts', 'biz', cloudAccount(graphUrl)],
  ]) {
    const [row] = await storage.db.query(`SELECT settings FROM ${table} WHERE id = ?`, [id]);
    const changed = JSON.stringify({ ...JSON.parse(row.settings), ...change });
    await storage.db.query(`UPDATE ${table} SET settings = ? WHERE id = ?`, [changed, id]);
  }
  await storage.close();
  return rows;
}

onBothDatabases((newStorage) => {
  it('carries on from an installation of format 1, with all that it holds', async () => {
    const [sim, cloud] = [await startWhatsAppSimulator(), await startCloudSimulator()];
    const endpoint = await startReceiver();
    onTestFinished(async () => {
      await Promise.all([sim.close(), cloud.close(), endpoint.close()]);
    });
    vi.stubEnv('WAKIT_WHATSAPP_ENDPOINT', sim.env.WAKIT_WHATSAPP_ENDPOINT);
    const settings = {
      ...(await newStorage()),
      data_dir: unpack(),
      archive: join(tempFolder(), 'chats.wakit'),
      server: { port: 0, auth_key: 'k' },
      whatsapp: [{ id: 'main' }],
      retention,
    };
    const { database_url } = settings;
    if (database_url) await moveToPostgres(gatewayConfigSchema.parse(settings), database_url);
    expect(await prepare(settings, endpoint.url, cloud.baseUrl)).toEqual(ROWS);

    const { call } = await runGateway(settings);
    const admin = (path, body?) => call(path, body, { 'x-api-key': 'k' });
    expect((await admin('/api/deliveries/replay', { status: 'dead' })).json.replayed).toBe(1);
    const calls = await endpoint.received(3);
    const verified = calls.map(({ body, headers }) => new Webhook(SECRET).verify(body, headers));
    expect(verified.map(({ text }) => text).toSorted()).toEqual(['Dead', 'Pending', 'Retrying']);
    expect(calls[0].headers['x-shop']).toBe('7');
    await expect.poll(() => cloud.sent).toMatchObject([{ text: { body: 'Queued' } }]);

    const { payload, log } = (await admin('/api/deliveries/2')).json;
    expect(log).toMatchObject([{ number: 1, response: { status: 200 } }]);
    expect(String((await admin(payload.media.url)).bytes)).toBe('The file.');
    for (const login of [basic('olive'), { 'x-api-key': OLIVES_KEY }]) {
      expect((await call('/api/hooks', undefined, login)).status).toBe(200);
    }
    expect(String((await admin('/admin/blacklist')).bytes)).toContain('203.0.113.7');

    // Only a device with a readable login gets as far as logging in under its number.
    await expect.poll(() => sim.phone('27820000001').connections.total).toBe(1);

    const archive = openArchive(settings.archive);
    onTestFinished(() => archive.close());
    await expect
      .poll(() => [...archive.messages()].map(({ text }) => text).toSorted())
      .toEqual(['Dead', 'Edited', 'File', 'Past', 'Pending', 'Queued', 'Reply', 'Retrying']);
  });
});

it.each(['webhooks', 'gateway', 'users'])('refuses a newer "%s" format by name', async (name) => {
  const data_dir = unpack();
  const db = new Sqlite(join(data_dir, 'gateway.db'));
  db.prepare('UPDATE formats SET version = 99 WHERE name = ?').run(name);
  db.close();
  await expect(openStorage(gatewayConfigSchema.parse({ data_dir }))).rejects.toMatchObject({
    code: 'FORMAT_TOO_NEW',
    kind: 'unsupported',
    message: expect.stringContaining(`"${name}" format 99`),
  });
});
