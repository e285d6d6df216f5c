import type { Logger } from 'pino';
import type { ServerSettings } from '../config/settings.js';
import type { Blacklist } from './blacklist.js';
import { RateLimiter } from './rate-limiter.js';

/** Gives a function to call whenever an address is refused by the rate limit. */
export function autoBlocker(
  settings: NonNullable<ServerSettings['auto_block']>,
  blacklist: Blacklist,
  log: Logger,
): (ip: string) => void {
  const patience = new RateLimiter({
    burst: settings.violations,
    requestsPerSecond: settings.violations / settings.window_seconds,
  });
  return (ip) => {
    if (patience.take(ip) === 0) return;
    try {
      blacklist.block(ip, {
        reason: 'Automated block: rate limit exceeded',
        expiresAt: Date.now() + settings.block_seconds * 1000,
      });
      log.warn({ ip, seconds: settings.block_seconds }, 'address blocked automatically');
    } catch (err) {
      log.warn({ ip, err }, 'address could not be blocked');
    }
  };
}
