import { setMaxListeners } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Jid } from '@wakit/contracts';
import type { SendRate } from './account.js';
import { LinkError } from './errors.js';

/** A token bucket that lends: each caller learns how long to wait for its token. */
export class RateLimit {
  #tokens: number;
  #filledAt: number | undefined;

  constructor(private readonly rate: SendRate) {
    if (!(rate.perSecond > 0 && rate.burst >= 1)) {
      throw new LinkError(
        'INVALID_OPTION',
        'sendRate needs a perSecond above 0 and a burst of at least 1.',
      );
    }
    this.#tokens = rate.burst;
  }

  /** Milliseconds until the caller may go. */
  reserve(now: number): number {
    const { perSecond, burst } = this.rate;
    const earned = ((now - (this.#filledAt ?? now)) / 1000) * perSecond || 0;
    this.#filledAt = now;
    this.#tokens = Math.min(burst, this.#tokens + earned) - 1;
    return this.#tokens >= 0 ? 0 : (-this.#tokens / perSecond) * 1000;
  }
}

export const notConnected = (): LinkError =>
  new LinkError('NOT_CONNECTED', 'The account is not connected.');

/** Runs an account's sends: one at a time in each chat, and no faster than its rate in all. */
export class SendQueue {
  readonly #limit: RateLimit;
  readonly #lastByChat = new Map<Jid, Promise<unknown>>();

  constructor(rate: SendRate) {
    this.#limit = new RateLimit(rate);
  }

  run<T>(chat: Jid, stopped: AbortSignal, send: () => Promise<T>): Promise<T> {
    const result = (this.#lastByChat.get(chat) ?? Promise.resolve()).then(async () => {
      const wait = stopped.aborted ? 0 : this.#limit.reserve(performance.now());
      if (wait > 0) await sleep(wait, undefined, { signal: stopped }).catch(() => undefined);
      if (stopped.aborted) throw notConnected();
      return send();
    });
    const forget = (): void => {
      if (this.#lastByChat.get(chat) === last) this.#lastByChat.delete(chat);
    };
    const last = result.then(forget, forget);
    this.#lastByChat.set(chat, last);
    return result;
  }

  async idle(): Promise<void> {
    await Promise.all(this.#lastByChat.values());
  }
}

/** An `AbortController` for the life of a running account, on which any number may wait. */
export function newLifetime(): AbortController {
  const lifetime = new AbortController();
  setMaxListeners(0, lifetime.signal);
  return lifetime;
}
