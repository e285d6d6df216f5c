import type { RealtimeLimits } from './limits.js';

/** The size of waiting messages, in messages of the largest size. */
const MAX_WAITING_LARGE_MESSAGES = 16;

/** Takes one client's messages at a limited rate, and handles them one at a time, in order. */
export class Inbox {
  #tokens: number;
  #refilledAt = performance.now();
  #waiting = 0;
  #bytes = 0;
  #tail: Promise<void> = Promise.resolve();

  constructor(private readonly limits: RealtimeLimits) {
    this.#tokens = limits.burst;
  }

  /** Spends a token, if there is one and the queue has room. */
  admits(bytes: number): boolean {
    const { burst, messagesPerSecond, maxMessageBytes } = this.limits;
    const now = performance.now();
    const earned = ((now - this.#refilledAt) / 1000) * messagesPerSecond;
    this.#tokens = Math.min(burst, this.#tokens + earned);
    this.#refilledAt = now;
    if (this.#tokens < 1 || this.#waiting > burst) return false;
    if (this.#bytes + bytes > maxMessageBytes * MAX_WAITING_LARGE_MESSAGES) return false;
    this.#tokens--;
    return true;
  }

  /** Resolves when the work is done. The work deals with its own errors. */
  add(work: () => Promise<void>, bytes = 0): Promise<void> {
    this.#waiting++;
    this.#bytes += bytes;
    this.#tail = this.#tail.then(work).finally(() => {
      this.#waiting--;
      this.#bytes -= bytes;
    });
    return this.#tail;
  }
}
