import { once } from 'node:events';
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Http2Session } from 'node:http2';
import { type AddressInfo, isIPv6, type Socket } from 'node:net';
import type { SecureContextOptions } from 'node:tls';
import { errorCode, errorMessage } from '@wakit/contracts';
import type { FastifyInstance } from 'fastify';
import type { Logger } from 'pino';
import { assertSafeToListen } from '../auth/browser-guard.js';
import type { ListenerSettings, ServerSettings } from '../config/settings.js';
import { ServerError } from '../errors.js';
import { withinSeconds } from '../lifecycle.js';
import type { Challenges } from '../tls/challenges.js';
import { currentTls } from '../tls/source.js';
import { createNodeServer, type NodeServer } from './node-server.js';

const CERTIFICATE_CHECK_MS = 3_600_000;

const LISTEN_PROBLEMS: Readonly<Record<string, [problem: string, remedy: string]>> = {
  EADDRINUSE: ['the port is already in use', 'Choose another port, or stop what is using it.'],
  EACCES: ['permission denied', 'Choose a port above 1023.'],
  EADDRNOTAVAIL: ['this machine has no such address', 'Check the host setting.'],
};

/** One address at which a server answers. */
export interface Listener {
  readonly name: string;
  /** Undefined while it is not running. */
  readonly url: string | undefined;
  start(): Promise<void>;
  /** Takes no new connections, and lets running requests finish for a while. */
  stop(graceSeconds?: number): Promise<void>;
  /** Reads or renews the certificate now, as also happens every hour. */
  refreshCertificate(): Promise<void>;
}

export interface ListenerContext {
  app: FastifyInstance;
  settings: ServerSettings;
  log: Logger;
  hasCredentials: () => boolean;
  challenges: Challenges;
}

export class HttpListener implements Listener {
  readonly name: string;
  readonly #host: string;
  readonly #sockets = new Set<Socket>();
  readonly #sessions = new Set<Http2Session>();
  #server: NodeServer | undefined;
  #refreshTimer: NodeJS.Timeout | undefined;
  /** Kept once bound, so that a restart does not move a listener that asked for any port. */
  #port: number;

  constructor(
    readonly settings: ListenerSettings,
    private readonly context: ListenerContext,
  ) {
    this.name = settings.name;
    const host = settings.host.replace(/^\[(.*)\]$/, '$1');
    this.#host = host.toLowerCase() === 'localhost' ? '127.0.0.1' : host;
    this.#port = settings.port;
  }

  get url(): string | undefined {
    if (!this.#server) return undefined;
    const host = isIPv6(this.#host) ? `[${this.#host}]` : this.#host;
    return `${this.settings.tls ? 'https' : 'http'}://${host}:${this.#port}`;
  }

  servesPlainHttpOn(port: number): boolean {
    return this.#server !== undefined && !this.settings.tls && this.#port === port;
  }

  assertSafe(): void {
    const { hasCredentials, settings } = this.context;
    assertSafeToListen(this.#host, {
      hasCredentials: hasCredentials(),
      insecure: settings.insecure,
    });
  }

  async start(): Promise<void> {
    if (this.#server) return;
    this.assertSafe();
    const { app, settings, log } = this.context;
    await app.ready();
    const server = createNodeServer(this.#handle, {
      tls: await this.#currentTls(),
      http2: this.settings.http2,
      timeouts: settings.timeouts,
      takesWebSockets: () => app.server.listenerCount('upgrade') > 0,
    });
    // WebSocket plugins listen on Fastify's own server, which itself never binds a port.
    server.on('upgrade', (...event: unknown[]) => app.server.emit('upgrade', ...event));
    server.on('connection', (socket: Socket) => track(this.#sockets, socket));
    server.on('session', (session: Http2Session) => track(this.#sessions, session));
    await this.#bind(server);
    server.on('error', (err) => log.error({ err, listener: this.name }, 'listener failed'));
    this.#server = server;
    if (this.settings.tls) this.#refreshHourly();
    log.info({ listener: this.name, url: this.url }, 'listening');
  }

  async stop(graceSeconds = this.context.settings.timeouts.drain_seconds): Promise<void> {
    const server = this.#server;
    if (!server) return;
    this.#server = undefined;
    clearInterval(this.#refreshTimer);
    const closed = new Promise((resolve) => server.close(resolve));
    for (const session of this.#sessions) session.close();
    // A connection that was busy a moment ago stays open for reuse unless someone looks again.
    const sweep = setInterval(
      () => 'closeIdleConnections' in server && server.closeIdleConnections(),
      50,
    );
    await withinSeconds(graceSeconds, closed);
    clearInterval(sweep);
    for (const socket of this.#sockets) socket.destroy();
  }

  async refreshCertificate(): Promise<void> {
    const tls = await this.#currentTls();
    if (tls && this.#server && 'setSecureContext' in this.#server) {
      this.#server.setSecureContext(tls);
    }
  }

  readonly #handle = (request: IncomingMessage, response: ServerResponse): void => {
    const { app, challenges, settings } = this.context;
    if (challenges.answer(request, response)) return;
    // The compression plugin serves all listeners, and leaves requests with this header alone.
    // A range counts the bytes of the uncompressed file.
    if (!(this.settings.compression ?? settings.compression) || request.headers.range) {
      request.headers['x-no-compression'] = 'true';
    }
    app.routing(request, response);
  };

  async #currentTls(): Promise<SecureContextOptions | undefined> {
    const { challenges, log } = this.context;
    const context = { host: this.#host, now: Date.now(), challenges, log };
    return this.settings.tls && currentTls(this.settings.tls, context);
  }

  #refreshHourly(): void {
    this.#refreshTimer = setInterval(() => {
      this.refreshCertificate().catch((err: unknown) => {
        this.context.log.error({ err, listener: this.name }, 'certificate not renewed');
      });
    }, CERTIFICATE_CHECK_MS).unref();
  }

  async #bind(server: NodeServer): Promise<void> {
    try {
      await once(server.listen(this.#port, this.#host), 'listening');
    } catch (cause) {
      const known = LISTEN_PROBLEMS[errorCode(cause) ?? ''];
      const [problem, remedy] = known ?? [errorMessage(cause), 'Check the host and port settings.'];
      const message = `Cannot listen on ${this.#host} port ${this.#port}: ${problem}.`;
      throw new ServerError('LISTEN_FAILED', message, { remedy, cause });
    }
    this.#port = (server.address() as AddressInfo).port;
  }
}

function track<Item extends NodeJS.EventEmitter>(open: Set<Item>, item: Item): void {
  open.add(item);
  item.once('close', () => open.delete(item));
}
