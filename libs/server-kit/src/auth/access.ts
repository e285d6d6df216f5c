import type { FastifyContextConfig, FastifyInstance, FastifyRequest } from 'fastify';
import type { ServerSettings } from '../config/settings.js';
import { HttpError } from '../errors.js';
import { type Authenticator, hasRole, type Principal } from './authenticator.js';
import { BrowserGuard } from './browser-guard.js';
import { readCredentials } from './credentials.js';

/**
 * Who may use a route.
 * - `open`: anyone, under any `Host` and `Origin`.
 * - `optional`: anyone, identified if they bring valid credentials.
 * - `user`: anyone logged in, or anyone at all while the server has no credentials.
 * - `admin`: only users with the role `admin`.
 */
export type Access = 'open' | 'optional' | 'user' | 'admin';

declare module 'fastify' {
  interface FastifyRequest {
    user: Principal | undefined;
    /** The client's address, from proxy headers only if `trust_proxy` says so. */
    clientIp: string;
  }
  interface FastifyContextConfig {
    /** Default: `user`. */
    access?: Access;
    /** Accepts `?token=`, for clients that cannot set headers. WebSocket upgrades always do. */
    queryToken?: boolean;
    /** `false` exempts the route from the rate limit. */
    rateLimited?: boolean;
  }
}

export interface AccessOptions {
  authenticate?: Authenticator;
  /** Whether anyone could log in at present. Default: whether there is an authenticator. */
  hasCredentials?: () => boolean;
  /** Who everyone is while there are no credentials. */
  anonymous?: Principal;
  /** Makes browsers ask for a user name and password on a 401. */
  basicChallenge?: boolean;
}

/** Sets the access of the routes that are added to `scope` from now on, unless they name one. */
export function setAccess(scope: FastifyInstance, access: Access): void {
  scope.addHook('onRoute', (route) => {
    route.config = { access, ...route.config };
  });
}

export function isWebSocketUpgrade({ raw }: FastifyRequest): boolean {
  return (raw as { upgrade?: boolean }).upgrade === true;
}

function isPreflight({ method, headers }: FastifyRequest): boolean {
  return method === 'OPTIONS' && headers['access-control-request-method'] !== undefined;
}

export class AccessControl {
  readonly #guard: BrowserGuard;

  constructor(
    settings: ServerSettings,
    private readonly options: AccessOptions,
  ) {
    this.#guard = new BrowserGuard(settings);
  }

  get hasCredentials(): boolean {
    return this.options.hasCredentials?.() ?? this.options.authenticate !== undefined;
  }

  /** Sets `request.user`, or throws the refusal. Synchronous while nobody has to log in. */
  admit(request: FastifyRequest, config: FastifyContextConfig): Promise<void> | undefined {
    const access = config.access ?? (request.is404 ? 'optional' : 'user');
    if (access === 'open') return undefined;
    if (this.hasCredentials) {
      return this.#logIn(request, access, config.queryToken ?? isWebSocketUpgrade(request));
    }
    this.#guard.checkHost(sentHost(request));
    this.#guard.checkOrigin(request.headers.origin, request.host);
    request.user = this.options.anonymous;
    if (access === 'admin') requireAdmin(request.user);
    return undefined;
  }

  async #logIn(request: FastifyRequest, access: Access, queryToken: boolean): Promise<void> {
    const { headers, clientIp: ip } = request;
    const { authenticate } = this.options;
    const { tokens, basic } = readCredentials(headers, queryToken ? request.url : undefined);
    request.user = await authenticate?.({ tokens, basic, headers, ip });

    // A browser attaches Basic credentials and cookies by itself, whichever page is asking.
    if (request.user && (basic ?? headers.cookie)) {
      try {
        this.#guard.checkOrigin(headers.origin, request.host);
      } catch (refusal) {
        const withoutCookie = { ...headers, cookie: undefined, authorization: undefined };
        request.user = await authenticate?.({ tokens, headers: withoutCookie, ip });
        if (!request.user) throw refusal;
      }
    }

    if (access === 'optional' || (isPreflight(request) && isOptionsRoute(request))) return;
    if (!request.user) throw this.#unauthorized();
    if (access === 'admin') requireAdmin(request.user);
  }

  #unauthorized(): HttpError {
    const challenge = this.options.basicChallenge
      ? 'Basic realm="wakit", charset="UTF-8"'
      : 'Bearer';
    return new HttpError(401, 'unauthorized', 'Credentials are missing or not valid.', {
      remedy: 'Send an API key in x-api-key, a Bearer token, or a user name and password.',
      headers: { 'www-authenticate': challenge },
    });
  }
}

/** A route for several methods might do its real work on a preflight, so it needs a login. */
function isOptionsRoute(request: FastifyRequest): boolean {
  return request.routeOptions.method === 'OPTIONS';
}

function requireAdmin(user: Principal | undefined): void {
  if (hasRole(user, 'admin')) return;
  throw new HttpError(403, 'forbidden', 'Only an administrator may do this.', {
    remedy: 'Use credentials that have the role "admin".',
  });
}

/** Not `request.host`, which may come from `X-Forwarded-Host`: a page can set that itself. */
function sentHost({ headers }: FastifyRequest): string {
  return headers.host ?? String(headers[':authority'] ?? '');
}
