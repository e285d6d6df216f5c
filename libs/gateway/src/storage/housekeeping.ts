import { Loop } from '@wakit/webhook-hooks';
import { pruneHistory } from '../archive/history.js';
import type { Core } from '../core.js';

const EVERY_MS = 10 * 60_000;

/** Applies every retention limit. */
export async function sweep(
  { storage, webhooks, media, identity }: Core,
  now: number,
): Promise<void> {
  await webhooks.prune(now);
  await pruneHistory(storage.db);
  await media.prune(now);
  await identity.prune(now);
  await storage.db.query('DELETE FROM account_keys WHERE expires_at < ?', [now]);
  await storage.db.query('DELETE FROM account_commands WHERE expires_at < ?', [now - EVERY_MS]);
}

/** Sweeps every ten minutes, on one instance. */
export function startHousekeeping(core: Core): Loop {
  let sweptAt = 0;
  const loop = new Loop(
    async () => {
      if (Date.now() - sweptAt < EVERY_MS) return;
      sweptAt = Date.now();
      const held = await core.storage.locks.claim('chores', ['sweep']);
      if (held.size > 0) await sweep(core, sweptAt);
    },
    (error) => core.onError(error, 'applying retention limits'),
  );
  loop.wake();
  return loop;
}
