import { HttpError } from '@wakit/server-kit';
import type { FastifyInstance, FastifyRequest } from 'fastify';
import { z } from 'zod';
import type { Gateway } from '../gateway.js';
import { describeCaller, type Login, SESSION_COOKIE } from '../users/logins.js';
import { KEY_PREFIX } from '../users/token-store.js';
import { loginOf } from './scope.js';
import { passwordSchema } from './users.js';

const typed = z.string().max(4096);
const signInBody = z.strictObject({ name: typed.default(''), password: typed });
const passwordBody = z.strictObject({ current_password: typed, password: passwordSchema });

/** Another site's form cannot have this type, and so cannot sign a visitor in as someone else. */
function requireJsonType({ headers }: FastifyRequest): void {
  if (/^application\/json\s*(;|$)/i.test(headers['content-type'] ?? '')) return;
  throw new HttpError(415, 'invalid_request', 'Sign in with Content-Type: application/json.');
}

function sessionCookie(request: FastifyRequest, secret: string, seconds: number): string {
  const isSecure = request.protocol === 'https' || request.headers.origin?.startsWith('https:');
  const attributes = `Path=/; Max-Age=${seconds}; HttpOnly; SameSite=Strict`;
  return `${SESSION_COOKIE}=${secret}; ${attributes}${isSecure ? '; Secure' : ''}`;
}

export function sessionRoutes(api: FastifyInstance, { identity, config }: Gateway): void {
  const { logins, tokens, users, audit } = identity;

  /** With no name, the password is the config's key. A user's key would escape its revocation. */
  async function check(name: string, password: string, ip: string): Promise<Login | undefined> {
    if (name.trim() !== '') return logins.byPassword(name, password, ip);
    const key = password.trim();
    return key.startsWith(KEY_PREFIX) ? undefined : logins.byKey(key, ip);
  }

  api.get('/me', async (request) => ({
    user: request.user ? describeCaller(loginOf(request)) : null,
  }));

  api.post('/sign-in', async (request, reply) => {
    requireJsonType(request);
    const { name, password } = signInBody.parse(request.body);
    const ip = request.clientIp;
    const login = await check(name, password, ip);
    if (!login) throw new HttpError(401, 'unauthorized', 'That name or password is wrong.');
    const secret = await logins.startSession(login);
    const user = describeCaller(login);
    await audit.add({
      user: user.name,
      action: 'sign-in',
      target: '',
      outcome: 'done',
      detail: '',
      ip,
    });
    const seconds = Math.ceil(config.users.session_hours * 3600);
    reply.header('set-cookie', sessionCookie(request, secret, seconds));
    return { status: 'ok', user };
  });

  api.post('/sign-out', async (request, reply) => {
    const { token } = loginOf(request);
    if (token?.kind === 'session') await tokens.revoke(token.id);
    reply.header('set-cookie', sessionCookie(request, '', 0));
    return { status: 'ok' };
  });

  api.post('/me/password', async (request) => {
    const { current_password, password } = passwordBody.parse(request.body);
    const login = loginOf(request);
    const { name, kind } = describeCaller(login);
    if (kind !== 'user') {
      throw new HttpError(400, 'invalid_request', 'This login is not a user with a password.', {
        remedy: "The config's credentials are changed in the config file.",
      });
    }
    const proof = await logins.byPassword(name, current_password, request.clientIp);
    if (proof?.user_id !== name) {
      throw new HttpError(403, 'forbidden', 'The current password is wrong.');
    }
    await users.update(name, { password }, login.token?.id);
    return { status: 'ok' };
  });
}
