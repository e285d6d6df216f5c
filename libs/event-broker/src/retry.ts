export interface RetryPolicy {
  /** Tries after the first. */
  retries: number;
  initialDelayMs: number;
  maxDelayMs: number;
}

export const DEFAULT_RETRY: RetryPolicy = { retries: 3, initialDelayMs: 1000, maxDelayMs: 30_000 };

/** The wait before retry number `retry`, counted from 1. */
export function retryDelay(policy: RetryPolicy, retry: number): number {
  return Math.min(policy.initialDelayMs * 2 ** (retry - 1), policy.maxDelayMs);
}
