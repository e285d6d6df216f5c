const MAX_BUCKETS = 100_000;
const SWEEP_INTERVAL_MS = 60_000;

export interface RateLimiterOptions {
  /** Default: 100. */
  requestsPerSecond?: number;
  /** Default: 200. */
  burst?: number;
  /** A clock in milliseconds. */
  now?: () => number;
}

export interface RateLimitInfo {
  /** The bucket's key. */
  ip: string;
  tokens_remaining: number;
  limit: number;
  burst: number;
}

export interface RateLimitStats {
  total_tracked_ips: number;
  rate_limit_config: { requests_per_second: number; burst: number };
  tracked_ips: RateLimitInfo[];
}

interface Bucket {
  tokens: number;
  at: number;
}

/** A token bucket for each key. A bucket is forgotten once it has filled up again. */
export class RateLimiter {
  readonly #buckets = new Map<string, Bucket>();
  readonly #rate: number;
  readonly #burst: number;
  readonly #now: () => number;
  #sweptAt: number;

  constructor(options: RateLimiterOptions = {}) {
    this.#rate = options.requestsPerSecond ?? 100;
    this.#burst = options.burst ?? 200;
    this.#now = options.now ?? (() => performance.now());
    this.#sweptAt = this.#now();
  }

  /** Spends a token and gives 0, or else gives the seconds until there will be one. */
  take(key: string): number {
    const now = this.#now();
    if (now - this.#sweptAt >= SWEEP_INTERVAL_MS) this.#sweep(now);
    const bucket = this.#buckets.get(key);
    const tokens = this.#tokens(bucket, now);
    if (tokens < 1) return (1 - tokens) / this.#rate;
    if (!bucket && this.#buckets.size >= MAX_BUCKETS) this.#makeRoom(now);
    this.#buckets.set(key, { tokens: tokens - 1, at: now });
    return 0;
  }

  /** A key's bucket, which is full if the key has not been seen. */
  info(key: string): RateLimitInfo {
    const tokens = this.#tokens(this.#buckets.get(key), this.#now());
    return { ip: key, tokens_remaining: tokens, limit: this.#rate, burst: this.#burst };
  }

  stats(): RateLimitStats {
    return {
      total_tracked_ips: this.#buckets.size,
      rate_limit_config: { requests_per_second: this.#rate, burst: this.#burst },
      tracked_ips: [...this.#buckets.keys()].map((key) => this.info(key)),
    };
  }

  #tokens(bucket: Bucket | undefined, now: number): number {
    if (!bucket) return this.#burst;
    return Math.min(this.#burst, bucket.tokens + ((now - bucket.at) / 1000) * this.#rate);
  }

  #sweep(now: number): void {
    this.#sweptAt = now;
    for (const [key, bucket] of this.#buckets) {
      if (this.#tokens(bucket, now) >= this.#burst) this.#buckets.delete(key);
    }
  }

  /** Drops the fullest tenth, so that a flood of new keys does not free those being limited. */
  #makeRoom(now: number): void {
    const fullest = [...this.#buckets]
      .map(([key, bucket]) => ({ key, tokens: this.#tokens(bucket, now) }))
      .sort((a, b) => b.tokens - a.tokens);
    for (const { key } of fullest.slice(0, MAX_BUCKETS / 10)) this.#buckets.delete(key);
  }
}
