import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import {
  freePort,
  hasPostgres,
  isolatedEnv,
  LAUNCHERS,
  type Responder,
  runCommand,
  type Service,
  startPostgres,
  startReceiver,
  startService,
  tempFolder,
  waitFor,
} from '@wakit/test-support';
import { startWhatsAppSimulator } from '@wakit/whatsapp-simulator';
import { describe, onTestFinished } from 'vitest';

export const SECRET = `whsec_${Buffer.alloc(32, 7).toString('base64')}`;

export async function postgres() {
  const server = await startPostgres();
  onTestFinished(() => server.stop());
  return server;
}

/** Runs a suite with the settings that choose each database. */
export function onBothDatabases(suite: (database: () => Promise<object>) => void) {
  describe('on SQLite', () => suite(async () => ({})));
  describe.skipIf(!hasPostgres())('on PostgreSQL', () =>
    suite(async () => ({ database_url: (await postgres()).url, lease_seconds: 4 })),
  );
}

export async function receiver(respond?: Responder) {
  const endpoint = await startReceiver(respond);
  onTestFinished(() => endpoint.close());
  return endpoint;
}

export async function simulator() {
  const sim = await startWhatsAppSimulator();
  onTestFinished(() => sim.close());
  return sim;
}

/** The real command in a process of its own. Without a simulator's `env` it opens no socket. */
export class Daemon {
  readonly folder = tempFolder();
  readonly env: NodeJS.ProcessEnv;
  service: Service;
  url: string;

  constructor(
    readonly port: number,
    env = {},
  ) {
    this.url = `http://127.0.0.1:${port}`;
    this.env = { ...isolatedEnv(), WAKIT_WHATSAPP_ENDPOINT: 'off', ...env };
    onTestFinished(() => this.service?.stop('SIGKILL'));
  }

  static async run(config: { server?: object }, env = {}) {
    const daemon = new Daemon(await freePort(), env);
    daemon.configure(config);
    await daemon.start();
    return daemon;
  }

  configure(config: { server?: object }) {
    const server = { port: this.port, ...config.server };
    writeFileSync(join(this.folder, 'config.json'), JSON.stringify({ ...config, server }));
  }

  async start(args = ['serve', '--config', 'config.json']) {
    const options = { cwd: this.folder, env: this.env };
    this.service = await startService(
      process.execPath,
      [LAUNCHERS['wakit-hooks'], ...args],
      this.port,
      options,
    );
  }

  cli(...args: string[]) {
    const env = { ...this.env, WHATSHOOKED_SERVER_URL: this.url };
    return runCommand('wakit-hooks', args, { cwd: this.folder, env });
  }

  async api(path: string, body?: object) {
    const init = body && { method: 'POST', body: JSON.stringify(body) };
    return (await fetch(`${this.url}/api/${path}`, init)).json();
  }

  async pair(phone, accountId = 'main') {
    const qr = await waitFor(
      'a QR code',
      async () => (await this.api(`accounts/${accountId}/qr`)).qr_code,
    );
    await phone.scan(qr);
    await this.connected(accountId);
  }

  connected(accountId = 'main') {
    return waitFor('the account', async () => (await this.api(`accounts/${accountId}`)).connected);
  }
}
