import { isIP } from 'node:net';
import type { ServerSettings } from '../config/settings.js';
import { isLoopback } from '../edge/addresses.js';
import { HttpError, ServerError } from '../errors.js';

const HOST_AND_PORT = /^(?:\[([\da-f:.]+)\]|([\w.-]+?)\.?)(?::\d*)?$/;

/** Throws `INSECURE_ADDRESS` for an address that others can reach, if it would need no login. */
export function assertSafeToListen(
  host: string,
  { hasCredentials, insecure }: { hasCredentials: boolean; insecure: boolean },
): void {
  if (hasCredentials || insecure || isLoopback(host)) return;
  throw new ServerError(
    'INSECURE_ADDRESS',
    `Refusing to listen on ${host} without credentials: anyone who can reach it would have full access.`,
    { remedy: 'Configure credentials, listen on 127.0.0.1, or pass --insecure.' },
  );
}

/** Keeps web pages from using a server through their visitor's browser. */
export class BrowserGuard {
  readonly #hosts: ReadonlySet<string>;
  readonly #origins: ReadonlySet<string>;

  constructor(settings: ServerSettings) {
    const ownNames = [settings, ...settings.listeners].flatMap(({ host, tls }) => [
      host,
      ...(tls?.acme?.domains ?? []),
      ...(tls?.self_signed?.hosts ?? []),
    ]);
    this.#hosts = new Set(
      ['localhost', ...ownNames, ...settings.allowed_hosts].map((name) => name.toLowerCase()),
    );
    this.#origins = new Set(settings.allowed_origins);
  }

  /** Against DNS rebinding, which needs a name: an address in `Host` is always fine. */
  checkHost(host: string): void {
    const [, address, name = address] = HOST_AND_PORT.exec(host.toLowerCase()) ?? [];
    if (name && (this.#hosts.has(name) || isIP(name) || this.#hosts.has('*'))) return;
    throw new HttpError(403, 'forbidden', 'This server does not answer to that host name.', {
      remedy: 'Add the name to allowed_hosts, or configure credentials.',
    });
  }

  checkOrigin(origin: string | undefined, host: string): void {
    if (origin === undefined || this.#origins.has(origin)) return;
    const ownHost = host.toLowerCase();
    if (origin === `http://${ownHost}` || origin === `https://${ownHost}`) return;
    throw new HttpError(403, 'forbidden', 'Pages from that origin may not use this server.', {
      remedy: 'Add the origin to allowed_origins.',
    });
  }
}
