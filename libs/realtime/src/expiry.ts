import type { QueryUser } from '@wakit/query-spec';
import { MAX_TIMER_MS } from './limits.js';

function expiryOf(user: QueryUser | undefined): number | undefined {
  const { expires_at, claims } = (user ?? {}) as {
    expires_at?: unknown;
    claims?: { exp?: unknown };
  };
  if (typeof expires_at === 'number') return expires_at;
  return typeof claims?.exp === 'number' ? claims.exp * 1000 : undefined;
}

/** Calls back when the user's token expires, if it does. Returns a function that cancels. */
export function whenExpired(user: QueryUser | undefined, expired: () => void): () => void {
  const time = expiryOf(user);
  let timer: NodeJS.Timeout | undefined;
  const wait = (until: number): void => {
    const delay = Math.max(0, Math.min(until - Date.now(), MAX_TIMER_MS));
    timer = setTimeout(() => (Date.now() >= until ? expired() : wait(until)), delay).unref();
  };
  if (time !== undefined) wait(time);
  return () => clearTimeout(timer);
}
