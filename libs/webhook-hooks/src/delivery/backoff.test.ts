import { expect, it } from 'vitest';
import { DEFAULT_RETRY_SECONDS, retryAfterMs, retryDelayMs } from './backoff.js';

it('retries within seconds, and for over a day even with the least jitter', () => {
  expect(retryDelayMs(DEFAULT_RETRY_SECONDS, 1, () => 1)).toBe(1200);
  const waits = DEFAULT_RETRY_SECONDS.map((_, n) =>
    retryDelayMs(DEFAULT_RETRY_SECONDS, n + 1, () => 0),
  );
  expect(waits[0]).toBe(800);
  expect(waits.reduce((sum, wait) => sum + wait)).toBeGreaterThan(86_400_000);
  expect(retryDelayMs(DEFAULT_RETRY_SECONDS, waits.length + 1)).toBeNull();
});

it.each([
  ['120', 120_000],
  ['Thu, 01 Jan 1970 00:01:00 GMT', 60_000],
  ['99999999999', 86_400_000],
  ['soon', 0],
  [undefined, 0],
])('reads Retry-After: %s', (header, wait) => {
  expect(retryAfterMs(header, 0)).toBe(wait);
});
