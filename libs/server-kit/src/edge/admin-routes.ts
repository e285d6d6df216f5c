import type { FastifyInstance, FastifyRequest } from 'fastify';
import { z } from 'zod';
import { HttpError } from '../errors.js';
import { normalizeIp } from './addresses.js';
import type { Blacklist } from './blacklist.js';
import type { RateLimiter } from './rate-limiter.js';

const MAX_REASON_LENGTH = 500;

const targetSchema = z.object({ ip: z.string().trim().min(1) });
const blockSchema = targetSchema.extend({
  reason: z.string().max(MAX_REASON_LENGTH).optional(),
  seconds: z.coerce.number().positive().optional(),
});

/** Fields may come in the query or in a JSON body. */
function fields({ query, body }: FastifyRequest): object {
  return { ...(query as object), ...(typeof body === 'object' ? body : {}) };
}

export function addAdminRoutes(
  app: FastifyInstance,
  prefix: string,
  blacklist: Blacklist,
  rateLimiter: RateLimiter | undefined,
): void {
  const adminOnly = { config: { access: 'admin' } } as const;

  app.get(`${prefix}/blacklist-stats`, adminOnly, () => blacklist.stats());
  app.get(`${prefix}/blacklist`, adminOnly, () => blacklist.list());

  app.get(`${prefix}/rate-limit-stats`, adminOnly, (request) => {
    if (!rateLimiter) {
      throw new HttpError(404, 'not_found', 'The rate limit is off.', {
        remedy: 'Set rate_limit in the server settings.',
      });
    }
    const { ip } = targetSchema.partial().parse(request.query);
    return ip ? rateLimiter.info(normalizeIp(ip) ?? ip) : rateLimiter.stats();
  });

  app.post(`${prefix}/block`, adminOnly, (request) => {
    const { ip, reason, seconds } = blockSchema.parse(fields(request));
    const expiresAt = seconds === undefined ? undefined : Date.now() + seconds * 1000;
    const block = blacklist.block(ip, { reason, expiresAt });
    request.log.info({ ...block, user: request.user?.user_id }, 'address blocked');
    return { blocked: true, ...block };
  });

  app.post(`${prefix}/unblock`, adminOnly, (request) => {
    const { ip } = targetSchema.parse(fields(request));
    const unblocked = blacklist.unblock(ip);
    if (unblocked) request.log.info({ ip, user: request.user?.user_id }, 'address unblocked');
    return { unblocked, ip };
  });
}
