import type { Role } from '@wakit/contracts';
import { type Access, HttpError } from '@wakit/server-kit';
import type { FastifyInstance, FastifyRequest, RouteOptions } from 'fastify';
import type { Core } from '../core.js';
import { auditRequest } from './audit.js';
import { loginOf } from './scope.js';

/**
 * The least role that may use a route, which then still sees only its own things.
 * `open` takes no notice of credentials; `optional` looks at any that come.
 */
type Least = Role | 'open' | 'optional';

/** With a second item, each use is written to the audit log under that name. */
const RULES: Readonly<Record<string, readonly [Least, string?]>> = {
  '/health': ['open'],
  '/ready': ['open'],
  '/webhooks/whatsapp/:id': ['open'],
  '/': ['open'],
  '/console': ['open'],
  '/console/*': ['open'],

  '/api/me': ['optional'],
  '/api/sign-in': ['optional'],
  '/api/sign-out': ['read-only', 'sign-out'],
  '/api/me/password': ['read-only', 'password.change'],
  '/api/keys': ['read-only'],
  '/api/keys/add': ['read-only', 'key.add'],
  '/api/keys/revoke': ['read-only', 'key.revoke'],

  '/api/hooks': ['read-only'],
  '/api/hooks/add': ['operator', 'hook.add'],
  '/api/hooks/update': ['operator', 'hook.update'],
  '/api/hooks/remove': ['operator', 'hook.remove'],
  '/api/hooks/rotate': ['operator', 'hook.rotate'],
  '/api/hooks/test': ['operator', 'hook.test'],

  '/api/accounts': ['read-only'],
  '/api/accounts/:id': ['read-only'],
  // Whoever scans the code decides which phone the account is.
  '/api/accounts/:id/qr': ['operator'],
  '/api/accounts/:id/qr.png': ['operator'],
  '/api/accounts/add': ['operator', 'account.add'],
  '/api/accounts/connect': ['operator', 'account.connect'],
  '/api/accounts/pair': ['operator', 'account.pair'],
  '/api/accounts/logout': ['operator', 'account.logout'],
  '/api/accounts/remove': ['operator', 'account.remove'],
  '/api/accounts/assign': ['admin', 'account.assign'],

  '/api/deliveries': ['read-only'],
  '/api/deliveries/:id': ['read-only'],
  '/api/deliveries/replay': ['operator', 'delivery.replay'],
  '/api/media/:id/:name': ['read-only'],
  '/api/outbox/:id': ['read-only'],
  '/api/send': ['operator'],
  '/api/send/image': ['operator'],
  '/api/send/video': ['operator'],
  '/api/send/audio': ['operator'],
  '/api/send/document': ['operator'],
  '/api/send/sticker': ['operator'],

  // The query engine turns strangers away itself, in the protocol's own form.
  '/resolvespec/*': ['optional'],
  '/restheadspec/*': ['optional'],
  '/openapi': ['read-only'],
  '/ws': ['read-only'],

  '/api/users': ['admin'],
  '/api/users/add': ['admin', 'user.add'],
  '/api/users/update': ['admin', 'user.update'],
  '/api/users/remove': ['admin', 'user.remove'],
  '/api/audit': ['admin'],
  '/admin/block': ['admin', 'address.block'],
  '/admin/unblock': ['admin', 'address.unblock'],
};

const ACCESS: Readonly<Record<Least, Access>> = {
  open: 'open',
  optional: 'optional',
  'read-only': 'user',
  operator: 'user',
  admin: 'admin',
};

export const isReadOnly = (request: FastifyRequest): boolean =>
  loginOf(request).roles[0] === 'read-only';

async function refuseReadOnly(request: FastifyRequest): Promise<void> {
  if (!isReadOnly(request)) return;
  throw new HttpError(403, 'forbidden', 'A read-only user may not do this.', {
    remedy: 'Ask an admin for the role "operator".',
  });
}

function applyRule(route: RouteOptions, core: Core): void {
  const [least, action] = RULES[route.url] ?? ['admin'];
  route.config = { ...route.config, access: ACCESS[least] };
  if (least === 'operator') route.onRequest = [refuseReadOnly, route.onRequest ?? []].flat();
  if (!action) return;
  const audit = auditRequest(core, action);
  route.onSend = [audit, route.onSend ?? []].flat();
}

/** Puts each route that is added from now on under its rule. One with no rule is for admins. */
export function enforceRules(app: FastifyInstance, core: Core): void {
  app.addHook('onRoute', (route) => applyRule(route, core));
}
