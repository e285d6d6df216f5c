import { randomBytes } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import { withIsoTimes } from '@wakit/contracts';
import { generateSecret, type Hook, publicHook } from '@wakit/webhook-hooks';
import type { FastifyInstance, FastifyRequest } from 'fastify';
import { z } from 'zod';
import { samplePayload } from '../events/payload.js';
import type { Gateway } from '../gateway.js';
import { checkedHookSchema } from '../hook-schema.js';
import { setAuditTarget } from './audit.js';
import {
  adminOnly,
  assertRoomFor,
  chooseOwner,
  findHook,
  idBody,
  maySee,
  ownerScope,
} from './scope.js';

const HOUR = 3_600_000;

const rotateBody = idBody.extend({ overlap_hours: z.number().min(0).max(8760).default(24) });

const destination = ({ url, method, headers }: Hook): unknown => [url, method, headers];

/** An admin's leave to reach a private address is for one request, and ends if that is changed. */
function withAllowance(request: FastifyRequest, hook: Hook, old?: Hook): Hook {
  if (ownerScope(request) === undefined || !hook.allow_private_addresses) return hook;
  if (!old?.allow_private_addresses) throw adminOnly('let a hook reach private addresses');
  const isSame = isDeepStrictEqual(destination(hook), destination(old));
  return { ...hook, allow_private_addresses: isSame };
}

export function hookRoutes(api: FastifyInstance, gateway: Gateway): void {
  const { webhooks } = gateway;
  const { hooks } = webhooks;

  api.get('/hooks', async (request) =>
    (await hooks.list()).filter((hook) => maySee(request, hook)).map(publicHook),
  );

  api.post('/hooks/add', async (request) => {
    const { id, ...fields } = z.looseObject({}).parse(request.body);
    const named = { id: id || `hook_${randomBytes(4).toString('hex')}`, ...fields };
    const input = withAllowance(request, checkedHookSchema.parse(named));
    setAuditTarget(request, input.id);
    const owner = await chooseOwner(gateway, request, input.owner);
    await assertRoomFor(gateway, request, 'hooks');
    // This answer is the only place where a generated secret is ever shown.
    const secret = input.secret === undefined ? generateSecret() : undefined;
    const hook = await hooks.save({ ...input, owner, secret: secret ?? input.secret });
    return { status: 'ok', id: hook.id, hook: publicHook(hook), secret };
  });

  api.post('/hooks/update', async (request) => {
    const changes = idBody.loose().parse(request.body);
    const old = await findHook(gateway, request, changes.id);
    const retired = 'secret' in changes ? { retiring_secret: undefined } : {};
    const input = withAllowance(
      request,
      checkedHookSchema.parse({ ...old, ...retired, ...changes }),
      old,
    );
    const owner =
      input.owner === old.owner ? old.owner : await chooseOwner(gateway, request, input.owner);
    const hook = await hooks.save({ ...input, owner }, { replace: true });
    return { status: 'ok', id: hook.id, hook: publicHook(hook) };
  });

  api.post('/hooks/remove', async (request) => {
    const { id } = await findHook(gateway, request, idBody.parse(request.body).id);
    await hooks.remove(id);
    return { status: 'ok', id };
  });

  api.post('/hooks/rotate', async (request) => {
    const { id, overlap_hours } = rotateBody.parse(request.body);
    const hook = await findHook(gateway, request, id);
    return { status: 'ok', id, secret: await hooks.rotateSecret(hook, overlap_hours * HOUR) };
  });

  api.post('/hooks/test', async (request) => {
    const hook = await findHook(gateway, request, idBody.parse(request.body).id);
    const payload = samplePayload(Date.now());
    const exchange = await webhooks.test(hook, payload);
    return { delivered: exchange.error === null, ...withIsoTimes(exchange), payload };
  });
}
