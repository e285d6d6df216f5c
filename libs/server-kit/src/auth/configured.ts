import { timingSafeEqual } from 'node:crypto';
import { parseSettings } from '../config/load-config.js';
import { type Authenticator, digest, firstOf, type Principal } from './authenticator.js';
import { jwtAuthenticator } from './jwt.js';
import {
  type ApiKeySettings,
  type AuthSettings,
  authSettingsSchema,
  type UserSettings,
} from './settings.js';

type FindUser = (secret: string) => Principal | undefined;

/** Compares with every secret, so that the time taken does not tell which one came close. */
function secretTable(entries: [secret: string, user: Principal][]): FindUser {
  const table = entries.map(([secret, user]) => ({ hash: digest(secret), user }));
  return (secret) => {
    const given = digest(secret);
    return table.filter(({ hash }) => timingSafeEqual(hash, given))[0]?.user;
  };
}

function apiKeyAuthenticator(keys: ApiKeySettings[]): Authenticator {
  const find = secretTable(
    keys.map(({ key, ...identity }, index) => [
      key,
      { ...identity, user_id: identity.user_id ?? identity.user_name ?? `key-${index + 1}` },
    ]),
  );
  return ({ tokens }) => tokens.map(find).find(Boolean);
}

function basicAuthenticator(users: UserSettings[]): Authenticator {
  const secret = (username: string, password: string): string =>
    JSON.stringify([username, password]).normalize();
  const find = secretTable(
    users.map(({ username, password, ...identity }) => [
      secret(username, password),
      { ...identity, user_id: identity.user_id ?? username, user_name: username },
    ]),
  );
  return ({ basic }) => basic && find(secret(basic.username, basic.password));
}

/** Accepts the configured API keys, Basic users and JWTs. Undefined if there are none. */
export function createAuthenticator(settings: AuthSettings): Authenticator | undefined {
  const { api_keys, users, jwt } = parseSettings(authSettingsSchema, settings);
  return firstOf(
    api_keys.length > 0 ? apiKeyAuthenticator(api_keys) : undefined,
    users.length > 0 ? basicAuthenticator(users) : undefined,
    jwt && jwtAuthenticator(jwt),
  );
}
