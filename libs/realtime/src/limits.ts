import { invalidOption } from './errors.js';

/** All but the first are for each connection. */
export interface RealtimeLimits {
  maxConnections: number;
  maxMessageBytes: number;
  messagesPerSecond: number;
  /** Messages that may come at once, and that may wait their turn. */
  burst: number;
  maxSubscriptions: number;
  /** A client is closed when more messages than this, and more bytes than the next, wait for it. */
  sendQueue: number;
  sendQueueBytes: number;
  /** A client is also closed when it takes nothing for this long. */
  writeTimeoutMs: number;
}

const DEFAULT_LIMITS: RealtimeLimits = {
  maxConnections: 10_000,
  maxMessageBytes: 1024 * 1024,
  messagesPerSecond: 500,
  burst: 1000,
  maxSubscriptions: 1000,
  sendQueue: 256,
  sendQueueBytes: 4 * 1024 * 1024,
  writeTimeoutMs: 10_000,
};

/** The longest wait that a timer can hold. */
export const MAX_TIMER_MS = 2 ** 31 - 1;

export function resolveLimits(given: Partial<RealtimeLimits> = {}): RealtimeLimits {
  const limits = { ...DEFAULT_LIMITS };
  for (const name of Object.keys(limits) as (keyof RealtimeLimits)[]) {
    const value = given[name] ?? limits[name];
    if (!Number.isInteger(value) || value < 1 || value > MAX_TIMER_MS) {
      throw invalidOption(`limits.${name}`, `a whole number from 1 to ${MAX_TIMER_MS}`);
    }
    limits[name] = value;
  }
  return limits;
}
