import { hash } from 'node:crypto';
import type { IncomingHttpHeaders } from 'node:http';
import type { Caller, Role } from '@wakit/contracts';
import { HttpError, type LoginAttempt, type Principal, secretsEqual } from '@wakit/server-kit';
import type { GatewayConfig } from '../config.js';
import type { AuditLog } from './audit-log.js';
import { passwordMatches } from './passwords.js';
import { type Attempt, Throttle } from './throttle.js';
import { KEY_PREFIX, type TokenRow, type TokenStore } from './token-store.js';
import { MAX_NAME_LENGTH, normalName, type UserRow, type UserStore } from './user-store.js';

export const SESSION_COOKIE = 'wakit_hooks_session';

/** No user's name can start with an @. */
const CONFIG_NAME = '@config';
const ANONYMOUS_NAME = '@anonymous';
const MAX_WAITING_CHECKS = 64;

/** How a caller proved who they are. */
export interface Login extends Principal {
  user_id: string;
  roles: [Role];
  /** The key or session that they brought. */
  token?: Pick<TokenRow, 'id' | 'kind'>;
  /** Stands for the stored password that they brought. */
  password_version?: string;
}

export const ANONYMOUS: Login = { user_id: ANONYMOUS_NAME, roles: ['admin'] };
const CONFIG_ADMIN: Login = { user_id: CONFIG_NAME, roles: ['admin'] };

export function describeCaller({ user_id: name, roles: [role] }: Login): Caller {
  if (name === ANONYMOUS_NAME) return { name, role, kind: 'anonymous' };
  return { name, role, kind: name === CONFIG_NAME ? 'config' : 'user' };
}

export const configHasAdmin = ({ server }: GatewayConfig): boolean =>
  server.auth_key !== undefined || server.username !== undefined;

const passwordVersion = (user: UserRow): string => hash('sha256', user.password_hash ?? '');

function sessionSecret({ cookie = '' }: IncomingHttpHeaders): string | undefined {
  const pair = cookie.split(/; */).find((text) => text.startsWith(`${SESSION_COOKIE}=`));
  return pair?.slice(SESSION_COOKIE.length + 1);
}

interface LoginParts {
  config: GatewayConfig;
  users: UserStore;
  tokens: TokenStore;
  audit: AuditLog;
}

/** Finds out who is calling, from a key, a password or a session. */
export class Logins {
  readonly #throttle = new Throttle();
  /** A session of the config's admin ends when the config's credentials change. */
  readonly #configSecrets: string;
  #lastCheck: Promise<unknown> = Promise.resolve();
  #waitingChecks = 0;

  constructor(private readonly parts: LoginParts) {
    const { auth_key, username, password } = parts.config.server;
    this.#configSecrets = JSON.stringify([auth_key, username, password]);
  }

  /** Until there is a user or a credential in the config, everyone is an admin. */
  get areRequired(): boolean {
    return configHasAdmin(this.parts.config) || this.parts.users.hasAny;
  }

  async authenticate({ tokens, basic, headers, ip }: LoginAttempt): Promise<Login | undefined> {
    for (const key of tokens) {
      const login = await this.byKey(key, ip);
      if (login) return login;
    }
    // The session comes before Basic, which a browser may be sending for a proxy's sake.
    const secret = sessionSecret(headers);
    const session = secret && (await this.parts.tokens.use('session', secret, this.#configSecrets));
    if (session) return this.#byToken(session);
    return basic && this.byPassword(basic.username, basic.password, ip);
  }

  /** Throws a 429 after too many wrong guesses at the config's key, which may be a weak one. */
  async byKey(key: string, ip: string): Promise<Login | undefined> {
    const { config, tokens } = this.parts;
    const expected = config.server.auth_key;
    if (key.startsWith(KEY_PREFIX)) return this.#byToken(await tokens.use('key', key));
    if (expected === undefined) return undefined;
    const attempt = { name: CONFIG_NAME, ip };
    this.#throttle.admit(attempt);
    return this.#settle(attempt, key, secretsEqual(key, expected) ? CONFIG_ADMIN : undefined);
  }

  /** Throws a 429 after too many wrong guesses. */
  async byPassword(name: string, password: string, ip: string): Promise<Login | undefined> {
    const { config, users } = this.parts;
    const attempt = { name: normalName(name).slice(0, MAX_NAME_LENGTH + 1), ip };
    this.#throttle.admit(attempt);
    if (name.trim().normalize() === config.server.username?.normalize()) {
      const isRight = secretsEqual(password.normalize(), config.server.password?.normalize() ?? '');
      if (isRight) return this.#settle(attempt, password, CONFIG_ADMIN);
      // Counted before anything is awaited, or guesses sent together would all be looked at.
      await this.#settle(attempt, password, undefined);
    }
    return this.#inTurn(async () => {
      this.#throttle.admit(attempt);
      const user = await users.get(attempt.name);
      const isRight = (await passwordMatches(password, user?.password_hash)) && user?.active;
      const login: Login | undefined = isRight
        ? { user_id: user.name, roles: [user.role], password_version: passwordVersion(user) }
        : undefined;
      return this.#settle(attempt, password, login);
    });
  }

  /** Gives the secret for the session's cookie. */
  async startSession({ user_id: userName }: Login): Promise<string> {
    const { config, tokens } = this.parts;
    const { secret } = await tokens.issue({
      kind: 'session',
      userName,
      expiresAt: Math.round(Date.now() + config.users.session_hours * 3_600_000),
      boundTo: userName === CONFIG_NAME ? this.#configSecrets : undefined,
    });
    return secret;
  }

  /** Those of these earlier logins that would no longer succeed, or not with the same role. */
  async stale(logins: readonly Login[]): Promise<Login[]> {
    const users = new Map((await this.parts.users.list()).map((user) => [user.name, user]));
    const tokens = await this.parts.tokens.find(logins.flatMap(({ token }) => token?.id ?? []));
    const liveTokens = new Set(tokens.map(({ id }) => id));
    return logins.filter(({ user_id: name, roles: [role], token, password_version: version }) => {
      if (name === ANONYMOUS_NAME) return this.areRequired || users.size > 0;
      if (token && !liveTokens.has(token.id)) return true;
      if (name === CONFIG_NAME) return false;
      const user = users.get(name);
      if (!user?.active || user.role !== role) return true;
      return version !== undefined && version !== passwordVersion(user);
    });
  }

  async #byToken(row: TokenRow | undefined): Promise<Login | undefined> {
    if (!row) return undefined;
    const proof = {
      token: { id: row.id, kind: row.kind },
      expires_at: row.expires_at ?? undefined,
    };
    if (row.user_name === CONFIG_NAME) return { ...CONFIG_ADMIN, ...proof };
    const user = await this.parts.users.get(row.user_name);
    return user?.active ? { user_id: user.name, roles: [user.role], ...proof } : undefined;
  }

  async #settle(attempt: Attempt, guess: string, login?: Login): Promise<Login | undefined> {
    if (login) this.#throttle.succeeded(attempt);
    else if (this.#throttle.failed(attempt, guess)) await this.#auditRefusal(attempt);
    return login;
  }

  /** An unknown name is not written down: it is often a password in the wrong field. */
  async #auditRefusal({ name, ip }: Attempt): Promise<void> {
    const { config, users, audit } = this.parts;
    const isConfigs = name === CONFIG_NAME || name === config.server.username?.toLowerCase();
    const user = (await users.get(name))?.name ?? (isConfigs ? CONFIG_NAME : '');
    await audit.add({ user, action: 'sign-in', target: '', outcome: 'refused', detail: '', ip });
  }

  /** One hash at a time: the others would take the threads that files and DNS need too. */
  async #inTurn<T>(check: () => Promise<T>): Promise<T> {
    if (this.#waitingChecks >= MAX_WAITING_CHECKS) {
      throw new HttpError(429, 'too_many_attempts', 'Too many passwords wait to be checked.', {
        remedy: 'Try again shortly. A program should use an API key.',
        headers: { 'retry-after': '5' },
      });
    }
    this.#waitingChecks++;
    const result = this.#lastCheck.then(check).finally(() => this.#waitingChecks--);
    this.#lastCheck = result.catch(() => undefined);
    return result;
  }
}
