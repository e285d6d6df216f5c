import type { FastifyContextConfig, FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { type AccessControl, isWebSocketUpgrade } from '../auth/access.js';
import type { Lifecycle } from '../lifecycle.js';
import type { RequestObserver } from '../observe/requests.js';
import type { Blacklist } from './blacklist.js';
import type { FindClientIp } from './client-ip.js';
import type { RateLimiter } from './rate-limiter.js';
import type { SizeLimit } from './size-limit.js';

/** In a route's config: it reports the shutdown in words of its own. */
export const ANSWERS_WHILE_STOPPING = Symbol('answers while stopping');

export interface GateParts {
  findClientIp: FindClientIp;
  observer: RequestObserver;
  lifecycle: Lifecycle;
  blacklist: Blacklist;
  rateLimiter: RateLimiter | undefined;
  rateLimitKey: ((request: FastifyRequest) => string) | undefined;
  onRateLimited: ((ip: string) => void) | undefined;
  sizeLimit: SizeLimit;
  access: AccessControl;
}

/** Sends the refusal, if the request is to have one before anyone looks at its credentials. */
function refuse(
  parts: GateParts,
  request: FastifyRequest,
  reply: FastifyReply,
  config: FastifyContextConfig,
): FastifyReply | undefined {
  if (parts.lifecycle.stopping && !(ANSWERS_WHILE_STOPPING in config)) {
    if (request.raw.httpVersionMajor === 1) reply.header('connection', 'close');
    return reply
      .code(503)
      .send({ error: 'service_unavailable', message: 'Server is shutting down' });
  }

  const block = parts.blacklist.find(request.clientIp);
  if (block) {
    parts.observer.refused('blacklist');
    const { reason } = block;
    return reply.code(403).send({ error: 'forbidden', message: 'Access denied', reason });
  }

  if (!parts.rateLimiter || config.rateLimited === false) return undefined;
  const wait = parts.rateLimiter.take(parts.rateLimitKey?.(request) ?? request.clientIp);
  if (wait === 0) return undefined;
  parts.observer.refused('rate_limit');
  parts.onRateLimited?.(request.clientIp);
  return reply
    .code(429)
    .header('retry-after', Math.ceil(wait))
    .send({ error: 'rate_limit_exceeded', message: 'Too many requests' });
}

/** What every request passes, in order: shutdown, blacklist, rate limit, access, size. */
export function addGate(app: FastifyInstance, parts: GateParts): void {
  app.decorateRequest('user', undefined);
  app.decorateRequest('clientIp', '');

  app.addHook('onRequest', (request, reply, done) => {
    // Read once, since Fastify builds it anew each time.
    const { config, bodyLimit, url: route } = request.routeOptions;
    request.clientIp = parts.findClientIp(request.socket.remoteAddress, request.headers);
    // Set on the raw response, so that they also reach routes that write to it themselves.
    reply.raw.setHeader('X-Request-Id', request.id);
    reply.raw.setHeader('X-Max-Request-Size', parts.sizeLimit.assign(request, bodyLimit));

    if (isWebSocketUpgrade(request)) {
      // The WebSocket plugin closes refused sockets only if its own hook, a later one, has run.
      reply.raw.once('finish', () => request.socket.destroySoon());
    } else if (!parts.lifecycle.stopping) {
      reply.raw.once('close', parts.lifecycle.requestStarted());
    }

    parts.observer.observe(request, reply, route, () => {
      if (refuse(parts, request, reply, config)) return;
      const loggingIn = parts.access.admit(request, config);
      if (loggingIn) loggingIn.then(() => done(), done);
      else done();
    });
  });
  parts.sizeLimit.enforce(app);
}
