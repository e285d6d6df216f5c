import { HttpError } from '@wakit/server-kit';
import type { FastifyInstance, FastifyRequest } from 'fastify';
import { z } from 'zod';
import type { Gateway } from '../gateway.js';
import { describeCaller } from '../users/logins.js';
import { publicKey } from '../users/token-store.js';
import { normalName } from '../users/user-store.js';
import { setAuditTarget } from './audit.js';
import { adminOnly, findUser, idBody, loginOf, maySee, notFound, ownerScope } from './scope.js';

const DAY = 86_400_000;

const listQuery = z.strictObject({ user: z.string().transform(normalName).optional() });

const addBody = listQuery.extend({
  label: z.string().trim().max(200).default(''),
  days: z.number().positive().max(36_500).optional(),
});

/** Whose key the caller is asking for, if they may have it. */
function keyHolder(request: FastifyRequest, asked: string | undefined): string {
  const login = loginOf(request);
  const { name, role, kind } = describeCaller(login);
  if (role !== 'admin' && asked !== undefined && asked !== name) {
    throw adminOnly('make a key for someone else');
  }
  // Or revoking a stolen key would not be the end of it.
  if (role !== 'admin' && login.token?.kind === 'key') {
    throw new HttpError(403, 'forbidden', 'An API key cannot make further keys.', {
      remedy: 'Use your name and password.',
    });
  }
  if (asked !== undefined || kind === 'user') return asked ?? name;
  throw new HttpError(400, 'invalid_request', 'A key belongs to a user, and none is named.', {
    remedy: 'Name one with "user", or on the command line with --user.',
  });
}

export function keyRoutes(api: FastifyInstance, gateway: Gateway): void {
  const { tokens } = gateway.identity;

  api.get('/keys', async (request) => {
    const keys = await tokens.list('key', listQuery.parse(request.query).user);
    return keys.filter((key) => maySee(request, { owner: key.user_name })).map(publicKey);
  });

  api.post('/keys/add', async (request) => {
    const { user, label, days } = addBody.parse(request.body);
    const { name: userName } = await findUser(gateway, keyHolder(request, user));
    const expiresAt = days && Math.round(Date.now() + days * DAY);
    const { row, secret } = await tokens.issue({ kind: 'key', userName, label, expiresAt });
    setAuditTarget(request, row.id);
    return { status: 'ok', ...publicKey(row), key: secret };
  });

  api.post('/keys/revoke', async (request) => {
    const { id } = idBody.parse(request.body);
    const keys = await tokens.list('key', ownerScope(request));
    if (!keys.some((key) => key.id === id)) throw notFound('key', id);
    await tokens.revoke(id);
    return { status: 'ok', id };
  });
}
