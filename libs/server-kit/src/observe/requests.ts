import { randomUUID } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import { context, trace, type Tracer } from '@opentelemetry/api';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { Counter, Gauge, Histogram, type Registry } from 'prom-client';
import { isWebSocketUpgrade } from '../auth/access.js';
import { pathOf } from './logger.js';
import { endSpan, startSpan } from './tracing.js';

const PLAUSIBLE_REQUEST_ID = /^[\w.:-]{1,128}$/;
const QUIETER_THAN_INFO = new Set(['warn', 'error', 'fatal', 'silent']);
/** What nginx logs for a client that left before its answer. */
const CLIENT_LEFT = 499;

/** The caller's `X-Request-Id` if it is fit for a log, else a new id. */
export function requestId({ headers }: IncomingMessage): string {
  const given = headers['x-request-id'];
  return typeof given === 'string' && PLAUSIBLE_REQUEST_ID.test(given) ? given : randomUUID();
}

function statusOf(request: FastifyRequest, { raw }: FastifyReply): number {
  if (raw.headersSent) return raw.statusCode;
  return isWebSocketUpgrade(request) ? 101 : CLIENT_LEFT;
}

export interface ObserverOptions {
  metrics: Registry;
  inFlight: () => number;
  logRequests: boolean;
  tracer: Tracer | undefined;
}

/** Gives each request its log line, its metrics and its span. */
export class RequestObserver {
  readonly #requests: Counter;
  readonly #durations: Histogram;
  readonly #refusals: Counter;

  constructor(private readonly options: ObserverOptions) {
    const registers = [options.metrics];
    this.#requests = new Counter({
      name: 'http_requests_total',
      help: 'Requests that have ended.',
      labelNames: ['method', 'route', 'status'],
      registers,
    });
    this.#durations = new Histogram({
      name: 'http_request_duration_seconds',
      help: 'Time from the headers of a request to the end of its response.',
      labelNames: ['method', 'route'],
      registers,
    });
    this.#refusals = new Counter({
      name: 'http_requests_refused_total',
      help: 'Requests refused by the blacklist or the rate limit.',
      labelNames: ['reason'],
      registers,
    });
    new Gauge({
      name: 'http_requests_in_flight',
      help: 'Requests being handled.',
      registers,
      collect() {
        this.set(options.inFlight());
      },
    });
  }

  refused(reason: 'blacklist' | 'rate_limit'): void {
    this.#refusals.inc({ reason });
  }

  /**
   * Calls `handle` inside the request's span, and records the request when it ends. The label is
   * the route's `pattern`, since labels made from paths would grow without end.
   */
  observe(
    request: FastifyRequest,
    reply: FastifyReply,
    pattern: string | undefined,
    handle: () => void,
  ): void {
    const { tracer, logRequests } = this.options;
    const { method } = request;
    const route = pattern ?? 'unmatched';
    const span = tracer && startSpan(tracer, request, route);
    const startedAt = performance.now();

    reply.raw.once('close', () => {
      const elapsed = performance.now() - startedAt;
      const status = statusOf(request, reply);
      this.#requests.inc({ method, route, status });
      if (status !== 101) this.#durations.observe({ method, route }, elapsed / 1000);
      if (span) endSpan(span, status);
      if (!logRequests || QUIETER_THAN_INFO.has(request.log.level)) return;
      const line = {
        method,
        path: pathOf(request.url),
        status,
        duration_ms: Math.round(elapsed * 10) / 10,
        ip: request.clientIp,
        user: request.user?.user_id,
        trace_id: span?.spanContext().traceId,
      };
      request.log.info(line, 'request');
    });

    if (span) context.with(trace.setSpan(context.active(), span), handle);
    else handle();
  }
}
