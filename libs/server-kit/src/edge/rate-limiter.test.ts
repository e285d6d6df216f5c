import { expect, it } from 'vitest';
import { RateLimiter } from './rate-limiter.js';

it('allows a burst, then the rate, for each key alone', () => {
  let now = 0;
  const limiter = new RateLimiter({ requestsPerSecond: 2, burst: 3, now: () => now });
  expect([1, 2, 3, 4].map(() => limiter.take('a'))).toEqual([0, 0, 0, 0.5]);
  expect(limiter.take('b')).toBe(0);
  now = 750;
  expect(limiter.info('a')).toEqual({ ip: 'a', tokens_remaining: 1.5, limit: 2, burst: 3 });
  expect(limiter.info('unseen').tokens_remaining).toBe(3);
});

it('forgets idle keys only', () => {
  let now = 0;
  const limiter = new RateLimiter({ requestsPerSecond: 0.1, burst: 1, now: () => now });
  limiter.take('idle');
  now = 59_000;
  limiter.take('busy');
  now = 61_000;
  expect(limiter.take('busy')).toBeCloseTo(8);
  expect(limiter.stats().tracked_ips.map(({ ip }) => ip)).toEqual(['busy']);
});

it('keeps limiting a key through a flood of new ones, in bounded memory', () => {
  const limiter = new RateLimiter({ burst: 2, now: () => 0 });
  limiter.take('greedy');
  limiter.take('greedy');
  for (let key = 0; key < 101_000; key++) limiter.take(String(key));
  expect(limiter.take('greedy')).toBeGreaterThan(0);
  expect(limiter.stats().total_tracked_ips).toBeLessThanOrEqual(100_000);
});
