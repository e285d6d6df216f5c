import { printJson } from '@wakit/cli-kit';
import { errorCode, errorMessage, WakitError } from '@wakit/contracts';
import type { Command } from 'commander';
import { askSecret } from './ask.js';
import { CLI_FILE, type Connection, type ConnectionFlags, readConnection } from './settings.js';

interface Refusal {
  error?: string;
  message?: string;
  remedy?: string;
}

export const LOGIN_REMEDY = `Give --username or --auth-key, set WHATSHOOKED_AUTH_KEY, or put "auth_key" in ${CLI_FILE}.`;

/** The server that a management command talks to, and the form in which it prints. */
export class Api {
  readonly #connection: Connection;
  readonly wantsJson: boolean;

  constructor(command: Command) {
    const flags = command.optsWithGlobals<ConnectionFlags & { json?: boolean }>();
    this.#connection = readConnection(flags);
    this.wantsJson = flags.json === true;
  }

  get server(): string {
    return this.#connection.server;
  }

  /** The caller's own. If no setting holds it, a terminal is asked, once. */
  async password(): Promise<string> {
    const connection = this.#connection;
    if (process.stdin.isTTY) connection.password ??= await askSecret('Your password');
    if (connection.password !== undefined) return connection.password;
    throw new WakitError('MISSING_OPTION', 'Your password is missing.', {
      kind: 'usage',
      remedy: 'Set WHATSHOOKED_PASSWORD, or run the command on a terminal to be asked.',
    });
  }

  /** Parameters that are undefined are left out. */
  get<T>(path: string, parameters: object = {}): Promise<T> {
    const query = new URLSearchParams();
    for (const [name, value] of Object.entries(parameters)) {
      if (value !== undefined) query.set(name, String(value));
    }
    return this.#request(query.size > 0 ? `${path}?${query.toString()}` : path, {});
  }

  post<T>(path: string, body: object, headers: Record<string, string> = {}): Promise<T> {
    if (body instanceof FormData) return this.#request(path, { method: 'POST', body }, headers);
    const init = { method: 'POST', body: JSON.stringify(body) };
    return this.#request(path, init, { ...headers, 'content-type': 'application/json' });
  }

  /** Prints a result as JSON if that was asked for, and else with `show`. */
  print<T>(result: T, show: (result: T) => void): void {
    if (this.wantsJson) printJson(result);
    else show(result);
  }

  async #request<T>(path: string, init: RequestInit, extra?: Record<string, string>): Promise<T> {
    const { server, authKey, username } = this.#connection;
    const headers = { ...extra };
    if (authKey) headers['x-api-key'] = authKey;
    if (username) {
      const password = await this.password();
      headers.authorization = `Basic ${Buffer.from(`${username}:${password}`).toString('base64')}`;
    }
    const response = await fetch(server + path, { ...init, headers, redirect: 'manual' }).catch(
      (error: Error) => {
        const reason = errorCode(error.cause) ?? errorMessage(error.cause ?? error);
        throw new WakitError('SERVER_UNREACHABLE', `Could not reach ${server}: ${reason}.`, {
          remedy: 'Start it with "wakit-hooks serve", or name another with --server.',
        });
      },
    );
    const answer = (await response.json().catch(() => undefined)) as (T & Refusal) | undefined;
    if (response.ok && answer) return answer;
    const { status } = response;
    throw new WakitError(
      answer?.error?.toUpperCase() ?? 'BAD_ANSWER',
      answer?.message ?? `${server} answered ${status}, and not as a hook server does.`,
      {
        kind: status >= 400 && status < 500 && status !== 422 ? 'usage' : 'unexpected',
        remedy: status === 401 ? LOGIN_REMEDY : answer?.remedy,
      },
    );
  }
}
