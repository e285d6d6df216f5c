import { setTimeout as sleep } from 'node:timers/promises';

/** Waits that double from `firstMs` up to `maxMs`. */
export interface Backoff {
  firstMs: number;
  maxMs: number;
}

const STORE_BACKOFF: Backoff = { firstMs: 50, maxMs: 5000 };

/** The wait after `failures` failures in a row. `random` spreads it over its upper half. */
export function backoffDelay(
  { firstMs, maxMs }: Backoff,
  failures: number,
  random = Math.random(),
): number {
  const ceiling = Math.min(firstMs * 2 ** (failures - 1), maxMs);
  return Math.round((ceiling * (1 + random)) / 2);
}

/** Tries at least once, and again until it works. Only `signal` makes it give up. */
export async function keepTrying<T>(
  work: () => T | Promise<T>,
  signal: AbortSignal,
  onFailure: (error: unknown) => void,
): Promise<T> {
  for (let failures = 1; ; failures++) {
    try {
      return await work();
    } catch (error) {
      onFailure(error);
      await sleep(backoffDelay(STORE_BACKOFF, failures), undefined, { signal });
    }
  }
}

/** The result of `work`, or undefined if it takes longer than `ms`. */
export function within<T>(ms: number, work: Promise<T>): Promise<T | undefined> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => resolve(undefined), ms);
    void work.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}
