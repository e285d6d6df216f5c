import { TimeZone, withIsoTimes } from '@wakit/contracts';
import type { DeliveryFilter } from '@wakit/webhook-hooks';
import type { FastifyInstance, FastifyRequest } from 'fastify';
import { z } from 'zod';
import type { Gateway } from '../gateway.js';
import { withoutPairingSecrets } from '../query/pairing-secrets.js';
import { isReadOnly } from './rules.js';
import { maySee, notFound, ownerScope } from './scope.js';

const deliveryId = z.coerce.number().int().positive();

const filterSchema = z.strictObject({
  id: deliveryId.optional(),
  hook_id: z.string().optional(),
  status: z.enum(['pending', 'retrying', 'delivered', 'dead']).optional(),
  since: z.string().optional(),
});

const listQuery = filterSchema.extend({
  before: deliveryId.optional(),
  limit: z.coerce.number().int().min(1).max(1000).default(100),
});

const replayBody = filterSchema.refine(
  ({ id, since, status }) => id ?? since ?? status,
  'give id, since or status',
);

function toFilter(request: FastifyRequest, fields: z.output<typeof filterSchema>): DeliveryFilter {
  const { id, hook_id: hookId, status, since } = fields;
  const sinceTime = since === undefined ? undefined : new TimeZone('UTC').parse(since);
  return { id, hookId, status, since: sinceTime, owner: ownerScope(request) };
}

export function deliveryRoutes(api: FastifyInstance, { webhooks }: Gateway): void {
  const { deliveries } = webhooks;

  api.get('/deliveries', async (request) => {
    const { before, limit, ...fields } = listQuery.parse(request.query);
    return withIsoTimes(await deliveries.list({ ...toFilter(request, fields), before }, limit));
  });

  api.get('/deliveries/:id', async (request) => {
    const { id } = z.object({ id: deliveryId }).parse(request.params);
    const delivery = await deliveries.get(id);
    if (!delivery || !maySee(request, delivery)) throw notFound('delivery', id);
    const payload = isReadOnly(request)
      ? withoutPairingSecrets(delivery.payload)
      : delivery.payload;
    return { ...withIsoTimes(delivery), payload };
  });

  api.post('/deliveries/replay', async (request) => {
    const filter = toFilter(request, replayBody.parse(request.body));
    if (filter.id && (await deliveries.list({ id: filter.id, owner: filter.owner })).length === 0) {
      throw notFound('delivery', filter.id);
    }
    return { status: 'ok', replayed: await deliveries.replay(filter) };
  });
}
