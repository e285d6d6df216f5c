import { createHash, timingSafeEqual } from 'node:crypto';
import type { IncomingHttpHeaders } from 'node:http';

/** Who is making a request. */
export interface Principal {
  user_id: string | number;
  roles: string[];
  user_name?: string;
  user_level?: number;
  session_id?: string;
  email?: string;
  claims?: Record<string, unknown>;
  /** When the login ends, in milliseconds since 1970. */
  expires_at?: number;
}

export interface Credentials {
  /** API keys and bearer tokens. */
  tokens: string[];
  basic?: { username: string; password: string };
}

export interface LoginAttempt extends Credentials {
  headers: IncomingHttpHeaders;
  ip: string;
}

/** Gives undefined for credentials that it does not know. May throw an `HttpError`. */
export type Authenticator = (
  attempt: LoginAttempt,
) => Principal | undefined | Promise<Principal | undefined>;

/** Asks each authenticator in turn. Undefined if none is given. */
export function firstOf(...candidates: (Authenticator | undefined)[]): Authenticator | undefined {
  const authenticators = candidates.filter((candidate) => candidate !== undefined);
  if (authenticators.length <= 1) return authenticators[0];
  return async (attempt) => {
    for (const authenticate of authenticators) {
      const user = await authenticate(attempt);
      if (user) return user;
    }
    return undefined;
  };
}

export function hasRole(user: Principal | undefined, role: string): boolean {
  return user?.roles.includes(role) ?? false;
}

export function digest(secret: string): Buffer {
  return createHash('sha256').update(secret).digest();
}

/** Compares in a time that reveals neither the content nor the length of a secret. */
export function secretsEqual(given: string, expected: string): boolean {
  return timingSafeEqual(digest(given), digest(expected));
}
