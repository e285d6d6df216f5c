import type { FastifyInstance } from 'fastify';
import { collectDefaultMetrics, type Registry } from 'prom-client';
import type { Access } from '../auth/access.js';
import { ANSWERS_WHILE_STOPPING } from '../edge/gate.js';
import { type Lifecycle, withinSeconds } from '../lifecycle.js';

const CHECK_TIMEOUT_SECONDS = 5;

/** Fails by throwing or by giving `false`. */
export type ReadinessCheck = () => unknown;

/** Where the probes answer; `false` leaves one out. */
export interface ProbeOptions {
  health?: string | false;
  readiness?: string | false;
  metrics?: string | false;
  /** Default: `user`. */
  metricsAccess?: Access;
}

export interface ProbeParts {
  lifecycle: Lifecycle;
  registry: Registry;
  checks: ReadonlyMap<string, ReadinessCheck>;
}

/** Gives the name of the first failing check. Callers share a round, since anyone may ask. */
function failureFinder(
  app: FastifyInstance,
  checks: ProbeParts['checks'],
): () => Promise<string | undefined> {
  const run = async ([name, check]: [string, ReadinessCheck]): Promise<string | undefined> => {
    try {
      const passed = Promise.resolve(check()).then((result) => result !== false);
      return (await withinSeconds(CHECK_TIMEOUT_SECONDS, passed)) ? undefined : name;
    } catch (err) {
      app.log.warn({ err, check: name }, 'readiness check failed');
      return name;
    }
  };
  let round: Promise<string | undefined> | undefined;
  return () =>
    (round ??= Promise.all([...checks].map(run)).then((failures) => {
      round = undefined;
      return failures.find(Boolean);
    }));
}

export function addProbes(app: FastifyInstance, parts: ProbeParts, options: ProbeOptions): void {
  const { lifecycle, registry, checks } = parts;
  const { health = '/health', readiness = '/ready', metrics = '/metrics' } = options;
  const config = { access: 'open', rateLimited: false, [ANSWERS_WHILE_STOPPING]: true } as const;
  const probe = { config, logLevel: app.log.level === 'info' ? 'warn' : undefined } as const;

  if (health) {
    app.get(health, probe, (_request, reply) => {
      reply.code(lifecycle.stopping ? 503 : 200);
      return { status: lifecycle.stopping ? 'shutting_down' : 'healthy' };
    });
  }

  if (readiness) {
    const findFailure = failureFinder(app, checks);
    app.get(readiness, probe, async (_request, reply) => {
      const reason = lifecycle.stopping ? 'shutting_down' : await findFailure();
      if (reason) return reply.code(503).send({ ready: false, reason });
      // Less this request itself.
      return { ready: true, in_flight_requests: Math.max(lifecycle.inFlight - 1, 0) };
    });
  }

  if (metrics) {
    collectDefaultMetrics({ register: registry });
    const route = { ...probe, config: { access: options.metricsAccess } };
    app.get(metrics, route, async (_request, reply) =>
      reply.type(registry.contentType).send(await registry.metrics()),
    );
  }
}
