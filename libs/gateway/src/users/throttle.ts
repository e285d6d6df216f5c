import { createHmac, randomBytes } from 'node:crypto';
import { formatCount } from '@wakit/contracts';
import { HttpError } from '@wakit/server-kit';
import ipaddr from 'ipaddr.js';

const WINDOW_MS = 15 * 60_000;
const MAX_REMEMBERED = 50_000;

/** How many different wrong guesses fit in one window. */
const LIMITS = { nameAtPlace: 10, place: 50, name: 100 };

interface Tally {
  guesses: Set<string>;
  endsAt: number;
}

export interface Attempt {
  name: string;
  ip: string;
}

/** One subscriber to IPv6 has a whole /64 to pick addresses from. */
function placeOf(ip: string): string {
  return ipaddr.IPv6.isValid(ip) ? ipaddr.IPv6.parse(ip).parts.slice(0, 4).join() : ip;
}

function forgetOldest(remembered: Set<string> | Map<string, unknown>): void {
  const [oldest = ''] = remembered.keys();
  if (remembered.size > MAX_REMEMBERED) remembered.delete(oldest);
}

/**
 * Stops the guessing of passwords. Only different guesses count, so a client that keeps sending
 * an old password locks nobody out.
 */
export class Throttle {
  readonly #tallies = new Map<string, Tally>();
  /** Names at places from which they have signed in. Guesses elsewhere do not shut these out. */
  readonly #familiar = new Set<string>();
  /** A wrong guess is often nearly right, so it is not kept as it was typed. */
  readonly #secret = randomBytes(32);

  constructor(private readonly now: () => number = Date.now) {}

  /** Throws a 429 if there have been too many wrong guesses for this one to be looked at. */
  admit(attempt: Attempt): void {
    const keys = this.#keys(attempt);
    const waits = (['nameAtPlace', 'place', 'name'] as const).map((kind) => {
      if (kind !== 'nameAtPlace' && this.#familiar.has(keys.nameAtPlace)) return 0;
      const tally = this.#current(keys[kind]);
      return tally && tally.guesses.size >= LIMITS[kind] ? tally.endsAt - this.now() : 0;
    });
    const seconds = Math.ceil(Math.max(...waits) / 1000);
    if (seconds === 0) return;
    throw new HttpError(429, 'too_many_attempts', 'There have been too many wrong tries.', {
      remedy: `Try again in ${formatCount(Math.ceil(seconds / 60), 'minute')}.`,
      headers: { 'retry-after': String(seconds) },
    });
  }

  /** Tells whether the guess is a new one. */
  failed(attempt: Attempt, guess: string): boolean {
    const keys = this.#keys(attempt);
    const digest = createHmac('sha256', this.#secret)
      .update(`${attempt.name}\n${guess}`)
      .digest('base64');
    const isNew = !this.#current(keys.nameAtPlace)?.guesses.has(digest);
    for (const key of Object.values(keys)) {
      const tally = this.#current(key) ?? { guesses: new Set(), endsAt: this.now() + WINDOW_MS };
      tally.guesses.add(digest);
      this.#tallies.set(key, tally);
      forgetOldest(this.#tallies);
    }
    return isNew;
  }

  /** Wrong guesses are not forgiven: a busy client must not clear a guesser's count beside it. */
  succeeded(attempt: Attempt): void {
    this.#familiar.add(this.#keys(attempt).nameAtPlace);
    forgetOldest(this.#familiar);
  }

  #keys({ name, ip }: Attempt): Record<keyof typeof LIMITS, string> {
    const place = placeOf(ip);
    return { nameAtPlace: `both ${place} ${name}`, place: `place ${place}`, name: `name ${name}` };
  }

  #current(key: string): Tally | undefined {
    const tally = this.#tallies.get(key);
    if (!tally || tally.endsAt > this.now()) return tally;
    this.#tallies.delete(key);
    return undefined;
  }
}
