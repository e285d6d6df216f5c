import type { Tracer } from '@opentelemetry/api';
import type { FastifyInstance, FastifyRequest } from 'fastify';
import type { Logger } from 'pino';
import { Registry } from 'prom-client';
import type { z } from 'zod';
import { createApp } from './app.js';
import { AccessControl, type AccessOptions } from './auth/access.js';
import { parseSettings } from './config/load-config.js';
import { type ServerSettings, serverSettingsSchema } from './config/settings.js';
import { addAdminRoutes } from './edge/admin-routes.js';
import { autoBlocker } from './edge/auto-block.js';
import { Blacklist } from './edge/blacklist.js';
import { clientIpFinder } from './edge/client-ip.js';
import { addGate } from './edge/gate.js';
import { RateLimiter } from './edge/rate-limiter.js';
import { SizeLimit } from './edge/size-limit.js';
import { Lifecycle, type ShutdownCallback } from './lifecycle.js';
import { ListenerManager } from './listen/manager.js';
import { createLogger } from './observe/logger.js';
import { addProbes, type ProbeOptions, type ReadinessCheck } from './observe/probes.js';
import { errorReporter, type ErrorReporter } from './observe/reporter.js';
import { RequestObserver } from './observe/requests.js';
import { startTracing } from './observe/tracing.js';

/** After draining, how long WebSockets get to finish their closing handshake. */
const CLOSING_SECONDS = 1;

export interface ServerOptions extends AccessOptions {
  /** Names the service in traces. */
  name: string;
  /** Keys that `serverSettingsSchema` does not know are ignored. */
  settings?: z.input<typeof serverSettingsSchema>;
  logger?: Logger;
  /** Told of every unexpected failure, for Sentry and its like. */
  reportError?: ErrorReporter;
  /** Makes spans with your own OpenTelemetry set-up, instead of `settings.tracing`. */
  tracer?: Tracer;
  /** The body limit for a request, or undefined for the usual one. Asked before the login. */
  maxRequestBytes?: (request: FastifyRequest) => number | undefined;
  /** Whose bucket a request draws on. Default: its client's address. Asked before the login. */
  rateLimitKey?: (request: FastifyRequest) => string;
}

export interface Server {
  /** Add routes and plugins here. Listening is the listeners' job. */
  readonly app: FastifyInstance;
  readonly settings: ServerSettings;
  readonly log: Logger;
  readonly metrics: Registry;
  readonly blacklist: Blacklist;
  readonly rateLimiter: RateLimiter | undefined;
  readonly listeners: ListenerManager;
  /** Adds `/health`, `/ready` and `/metrics`. */
  addProbes(options?: ProbeOptions): void;
  /** Adds the blacklist and rate-limit routes, for administrators, under `/admin`. */
  addAdminRoutes(options?: { prefix?: string }): void;
  addReadinessCheck(name: string, check: ReadinessCheck): void;
  /** Logs an unexpected failure, and passes it to the error reporter. */
  reportError(error: unknown, request?: FastifyRequest): void;
  /** Runs before draining: the place to stop intake and to end long-lived streams. */
  onShutdown(callback: ShutdownCallback): void;
  /** Runs once no request is left, last added first: the place to close databases. */
  onStopped(callback: ShutdownCallback): void;
  /** Starts every listener, and gives their URLs. */
  start(): Promise<string[]>;
  stop(): Promise<void>;
  /** Stops on SIGINT or SIGTERM, and settles once the server has stopped. */
  runUntilSignal(): Promise<void>;
}

const checkedSettings = serverSettingsSchema
  .strip()
  .refine((settings) => settings.rate_limit ?? !settings.auto_block, {
    path: ['auto_block'],
    message: 'needs rate_limit',
  });

function configuredBlacklist(settings: ServerSettings): Blacklist {
  const blacklist = new Blacklist();
  for (const entry of settings.blacklist) {
    if (typeof entry === 'string') blacklist.block(entry);
    else blacklist.block(entry.ip, { reason: entry.reason });
  }
  return blacklist;
}

function configuredRateLimiter({ rate_limit: limit }: ServerSettings): RateLimiter | undefined {
  if (!limit) return undefined;
  return new RateLimiter({ requestsPerSecond: limit.requests_per_second, burst: limit.burst });
}

/** A Fastify application behind the blacklist, rate limit, access rules and size limit. */
export async function createServer(options: ServerOptions): Promise<Server> {
  const settings = parseSettings(checkedSettings, options.settings ?? {});
  const log = options.logger ?? createLogger();
  const reportError = errorReporter(log, options.reportError);
  const app = await createApp(settings, log, reportError);
  const access = new AccessControl(settings, options);

  const hasCredentials = (): boolean => access.hasCredentials;
  const listeners = new ListenerManager({ app, settings, log, hasCredentials });
  const { host, port, tls, http2 } = settings;
  for (const listener of [{ name: 'main', host, port, tls, http2 }, ...settings.listeners]) {
    listeners.add(listener);
  }

  const lifecycle = new Lifecycle(settings.timeouts, log, [
    () => app.close(),
    () => listeners.stopAll(CLOSING_SECONDS),
  ]);
  const tracing = settings.tracing && (await startTracing(settings.tracing, options.name));
  if (tracing) lifecycle.afterClosing.push(() => tracing.close());

  const metrics = new Registry();
  const checks = new Map<string, ReadinessCheck>();
  const blacklist = configuredBlacklist(settings);
  const rateLimiter = configuredRateLimiter(settings);
  addGate(app, {
    findClientIp: clientIpFinder(settings.trust_proxy),
    observer: new RequestObserver({
      metrics,
      inFlight: () => lifecycle.inFlight,
      logRequests: settings.log_requests,
      tracer: options.tracer ?? tracing?.tracer,
    }),
    lifecycle,
    blacklist,
    rateLimiter,
    rateLimitKey: options.rateLimitKey,
    onRateLimited: settings.auto_block && autoBlocker(settings.auto_block, blacklist, log),
    sizeLimit: new SizeLimit(settings.max_request_bytes, options.maxRequestBytes),
    access,
  });

  return {
    app,
    settings,
    log,
    metrics,
    blacklist,
    rateLimiter,
    listeners,
    reportError,
    addProbes: (paths = {}) => addProbes(app, { lifecycle, registry: metrics, checks }, paths),
    addAdminRoutes: ({ prefix = '/admin' } = {}) =>
      addAdminRoutes(app, prefix, blacklist, rateLimiter),
    addReadinessCheck: (name, check) => void checks.set(name, check),
    onShutdown: (callback) => void lifecycle.beforeDraining.push(callback),
    onStopped: (callback) => void lifecycle.afterClosing.push(callback),
    async start() {
      await listeners.startAll();
      return listeners.list().flatMap(({ url }) => url ?? []);
    },
    stop: () => lifecycle.stop(),
    runUntilSignal: () => lifecycle.runUntilSignal(),
  };
}
