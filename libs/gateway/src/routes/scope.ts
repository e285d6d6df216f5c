import { hasRole, HttpError } from '@wakit/server-kit';
import type { Hook } from '@wakit/webhook-hooks';
import type { FastifyRequest } from 'fastify';
import { z } from 'zod';
import type { AccountRecord } from '../accounts/settings.js';
import type { Core } from '../core.js';
import type { Login } from '../users/logins.js';
import { normalName, type UserRow } from '../users/user-store.js';

export const idBody = z.object({ id: z.string().trim() });

/** What a request says in its query and its body together. */
export function requestFields({ query, body }: FastifyRequest): Record<string, unknown> {
  return { ...(query as object), ...(typeof body === 'object' ? body : {}) };
}

/** Only for a route that has let the caller in. */
export const loginOf = ({ user }: FastifyRequest): Login => user as Login;

export function adminOnly(deed: string): HttpError {
  return new HttpError(403, 'forbidden', `Only an admin may ${deed}.`);
}

/** The owner to whose things the caller is confined; undefined for an administrator. */
export function ownerScope({ user }: FastifyRequest): string | undefined {
  return hasRole(user, 'admin') ? undefined : String(user?.user_id);
}

export function maySee(request: FastifyRequest, thing: { owner: string | null }): boolean {
  const scope = ownerScope(request);
  return scope === undefined || scope === thing.owner;
}

/** Only an administrator may make something global, or give it to someone else. */
export async function chooseOwner(
  core: Core,
  request: FastifyRequest,
  asked: string | null,
): Promise<string | null> {
  const scope = ownerScope(request);
  if (asked === null) return scope ?? null;
  if (scope !== undefined && scope !== normalName(asked)) throw adminOnly('choose the owner');
  return (await findUser(core, asked)).name;
}

/** Refuses a further account or hook to a user who has as many as they may. */
export async function assertRoomFor(
  { config, storage }: Core,
  request: FastifyRequest,
  kind: 'accounts' | 'hooks',
): Promise<void> {
  const owner = ownerScope(request);
  if (owner === undefined) return;
  const owned = await storage.db.query(`SELECT 1 FROM ${kind} WHERE owner = ?`, [owner]);
  const limit = config.users[`max_${kind}`];
  if (owned.length < limit) return;
  throw new HttpError(409, 'limit_reached', `The limit for a user's ${kind} is ${limit}.`, {
    remedy: `Remove one, or ask an admin to raise users.max_${kind}.`,
  });
}

/** The answer for what does not exist, and equally for what is someone else's. */
export function notFound(kind: string, id: string | number): HttpError {
  return new HttpError(404, 'not_found', `There is no ${kind} "${String(id).slice(0, 100)}".`);
}

export async function findUser(core: Core, name: string): Promise<UserRow> {
  const user = await core.identity.users.get(normalName(name));
  if (!user) throw notFound('user', name);
  return user;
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
