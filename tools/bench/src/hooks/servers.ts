import { type ChildProcess, fork } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { freePort, LAUNCHERS, tempFolder, waitFor } from '@wakit/test-support';
import type { Phone } from '@wakit/whatsapp-simulator';
import type { Usage } from './probe.js';

const PROBE = new URL('probe.js', import.meta.url).href;

/** A server in a process of its own. */
export class Server {
  readonly url: string;
  readonly #child: ChildProcess;

  private constructor(
    readonly port: number,
    [script = '', ...args]: string[],
    env: NodeJS.ProcessEnv,
  ) {
    this.url = `http://127.0.0.1:${port}`;
    this.#child = fork(script, args, {
      execArgv: ['--expose-gc', '--import', PROBE],
      env: { ...process.env, WAKIT_WHATSAPP_ENDPOINT: 'off', ...env },
      stdio: ['ignore', 'ignore', 'inherit', 'ipc'],
    });
    const kill = (): boolean => this.#child.kill('SIGKILL');
    process.once('exit', kill);
    this.#child.once('exit', () => process.off('exit', kill));
  }

  /** The real `wakit-hooks serve`. Without a simulator's `env` it opens no socket to WhatsApp. */
  static async hooks(config: object, env: NodeJS.ProcessEnv = {}): Promise<Server> {
    const [port, file] = [await freePort(), join(tempFolder(), 'config.json')];
    writeFileSync(file, JSON.stringify({ server: { port }, log_level: 'error', ...config }));
    return new Server(port, [LAUNCHERS['wakit-hooks'], 'serve', '--config', file], env).#ready();
  }

  static async relay(hookUrl: string): Promise<Server> {
    const [port, script] = [await freePort(), fileURLToPath(new URL('relay.js', import.meta.url))];
    return new Server(port, [script, String(port), hookUrl], {}).#ready();
  }

  async usage({ afterGc = false } = {}): Promise<Usage> {
    this.#child.send(afterGc);
    return ((await once(this.#child, 'message')) as [Usage])[0];
  }

  async api(path: string, body?: object): Promise<Record<string, unknown>> {
    const init = body && { method: 'POST', body: JSON.stringify(body) };
    const response = await fetch(`${this.url}/api/${path}`, init);
    return (await response.json()) as Record<string, unknown>;
  }

  /** Adds an account, links it to a simulated phone and waits until it is connected. */
  async link(id: string, phone: Phone): Promise<void> {
    await this.api('accounts/add', { id, show_qr: false });
    await phone.scan(String((await this.api(`accounts/${id}/qr`)).qr_code));
    await waitFor('the account', async () => (await this.api(`accounts/${id}`)).connected);
  }

  async stop(): Promise<void> {
    this.#child.kill('SIGKILL');
    await once(this.#child, 'exit');
  }

  async #ready(): Promise<this> {
    await waitFor('the server', () => fetch(`${this.url}/health`).catch(() => false));
    return this;
  }
}
