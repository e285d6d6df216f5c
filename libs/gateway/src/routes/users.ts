import { ROLES } from '@wakit/contracts';
import type { FastifyInstance } from 'fastify';
import { z } from 'zod';
import type { Gateway } from '../gateway.js';
import { MAX_NAME_LENGTH, normalName, publicUser } from '../users/user-store.js';
import { findUser, loginOf } from './scope.js';

/** ASCII only, so that no name can pass for another. */
const nameSchema = z
  .string()
  .transform(normalName)
  .refine(
    (name) => name.length <= MAX_NAME_LENGTH && /^[a-z\d][a-z\d._@+-]*$/.test(name),
    `use up to ${MAX_NAME_LENGTH} of a-z, 0-9 and . _ @ + -, starting with a letter or digit`,
  );

export const passwordSchema = z
  .string()
  .min(10, 'use at least 10 characters')
  .max(1024, 'use at most 1,024 characters');

const roleSchema = z.string().trim().toLowerCase().pipe(z.enum(ROLES));
const namedBody = z.strictObject({ name: z.string() });

const addBody = z.strictObject({
  name: nameSchema,
  role: roleSchema.default('operator'),
  password: passwordSchema.optional(),
});

const updateBody = namedBody.extend({
  role: roleSchema.optional(),
  password: passwordSchema.optional(),
  active: z.boolean().optional(),
});

const auditQuery = z.strictObject({
  user: z.string().transform(normalName).optional(),
  before: z.string().optional(),
  limit: z.coerce.number().int().min(1).max(1000).default(100),
});

export function userRoutes(api: FastifyInstance, gateway: Gateway): void {
  const { users, audit } = gateway.identity;
  const answerWith = async (name: string): Promise<object> => ({
    status: 'ok',
    user: publicUser(await findUser(gateway, name)),
  });

  api.get('/users', async () => (await users.list()).map(publicUser));

  api.post('/users/add', async (request) => {
    const { name, role, password } = addBody.parse(request.body);
    await users.add(name, role, password);
    return answerWith(name);
  });

  api.post('/users/update', async (request) => {
    const { name: given, ...changes } = updateBody.parse(request.body);
    const { name } = await findUser(gateway, given);
    await users.update(name, changes, loginOf(request).token?.id);
    return answerWith(name);
  });

  api.post('/users/remove', async (request) => {
    const { name } = await findUser(gateway, namedBody.parse(request.body).name);
    await users.remove(name);
    return { status: 'ok', name };
  });

  api.get('/audit', async (request) => audit.list(auditQuery.parse(request.query)));
}
