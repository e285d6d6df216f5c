import { Core } from './core.js';
import type { Realtime, RealtimeOptions } from './realtime.js';

export { RealtimeError } from './errors.js';
export type {
  RealtimeHook,
  RealtimeHookContext,
  RealtimeHookName,
  SubscriptionInfo,
} from './hooks.js';
export type { RealtimeLimits } from './limits.js';
export type { Connection } from './peer.js';
export type * from './realtime.js';

/** Serves an engine's operations and changes to the clients of the transports it is given to. */
export function createRealtime(options: RealtimeOptions): Realtime {
  return new Core(options);
}
