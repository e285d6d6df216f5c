import { hasRole, HttpError } from '@wakit/server-kit';
import type { Hook } from '@wakit/webhook-hooks';
import type { FastifyRequest } from 'fastify';
import { z } from 'zod';
import type { AccountRecord } from '../accounts/settings.js';
import type { Core } from '../core.js';

export const idBody = z.object({ id: z.string().trim() });

/** The owner to whose things the caller is confined; undefined for an administrator. */
export function ownerScope({ user }: FastifyRequest): string | undefined {
  return hasRole(user, 'admin') ? undefined : String(user?.user_id);
}

export function maySee(request: FastifyRequest, thing: { owner: string | null }): boolean {
  const scope = ownerScope(request);
  return scope === undefined || scope === thing.owner;
}

/** Only an administrator may make something global, or give it to someone else. */
export function ownedByCaller<T extends { owner: string | null }>(
  request: FastifyRequest,
  thing: T,
): T {
  return { ...thing, owner: ownerScope(request) ?? thing.owner };
}

/** The answer for what does not exist, and equally for what is someone else's. */
export function notFound(kind: string, id: string | number): HttpError {
  return new HttpError(404, 'not_found', `There is no ${kind} "${String(id).slice(0, 100)}".`);
}

export async function findHook(core: Core, request: FastifyRequest, id: string): Promise<Hook> {
  const hook = await core.webhooks.hooks.get(id);
  if (!hook || !maySee(request, hook)) throw notFound('hook', id);
  return hook;
}

export async function findAccount(
  core: Core,
  request: FastifyRequest,
  id: string,
): Promise<AccountRecord> {
  const account = await core.registry.get(id);
  if (!account || !maySee(request, account.settings)) throw notFound('account', id);
  return account;
}
