import { createLogger } from '@wakit/server-kit';
import {
  hasPostgres,
  type Responder,
  startPostgres,
  startReceiver,
  tempFolder,
} from '@wakit/test-support';
import { startCloudSimulator } from '@wakit/whatsapp-simulator';
import { afterAll, beforeAll, describe, onTestFinished } from 'vitest';
import { createGateway, gatewayConfigSchema } from '../index.js';

export const ALICE = '27830000002';

/** Gives the settings of a new, empty installation. */
export type NewStorage = () => Promise<{ data_dir: string; database_url?: string }>;

export const newSqlite: NewStorage = async () => ({ data_dir: tempFolder() });

export function onPostgres(suite: (newStorage: NewStorage) => void) {
  describe.skipIf(!hasPostgres())('on PostgreSQL', () => {
    let server;
    beforeAll(async () => void (server = await startPostgres()));
    afterAll(() => server.stop());
    suite(async () => ({ data_dir: tempFolder(), database_url: await server.createDatabase() }));
  });
}

export function onBothDatabases(suite: (newStorage: NewStorage) => void) {
  describe('on SQLite', () => suite(newSqlite));
  onPostgres(suite);
}

export async function runGateway(settings: object) {
  const config = gatewayConfigSchema.parse({
    retry_seconds: [0.01],
    server: { port: 0, default_country_code: '27' },
    ...settings,
  });
  const gateway = await createGateway(config, { logger: createLogger({ level: 'silent' }) });
  onTestFinished(() => gateway.stop());
  const [url] = await gateway.start();

  /** A GET, or with a body a POST. */
  async function call(path: string, body?: object, headers = {}) {
    const sent = body instanceof FormData ? body : JSON.stringify(body);
    const response = await fetch(url + path, {
      method: body ? 'POST' : 'GET',
      body: sent,
      headers,
    });
    const bytes = Buffer.from(await response.arrayBuffer());
    const isJson = response.headers.get('content-type')?.includes('json');
    const { status } = response;
    return { status, bytes, headers: response.headers, json: isJson && JSON.parse(bytes) };
  }
  return { gateway, url, call };
}

export const cloudAccount = (baseUrl: string, id = 'biz') => ({
  id,
  type: 'cloud-api',
  cloud_api: {
    phone_number_id: '1',
    access_token: 't',
    app_secret: 's',
    verify_token: 'v',
    base_url: baseUrl,
  },
});

/** A gateway with the Cloud API account `biz` and the hook `h`, and both their far ends. */
export async function runWithCloud(
  newStorage: NewStorage,
  { hook = {}, respond, ...more }: { hook?: object; respond?: Responder } = {},
) {
  const [cloud, endpoint] = await Promise.all([startCloudSimulator(), startReceiver(respond)]);
  onTestFinished(async () => void (await Promise.all([cloud.close(), endpoint.close()])));
  const settings = {
    ...(await newStorage()),
    whatsapp: [cloudAccount(cloud.baseUrl)],
    hooks: [{ id: 'h', url: endpoint.url, ...hook }],
    ...more,
  };
  const running = await runGateway(settings);
  const receive = (...messages: object[]) =>
    cloud.post(`${running.url}/webhooks/whatsapp/biz`, { messages });
  return { ...running, cloud, endpoint, settings, receive };
}
