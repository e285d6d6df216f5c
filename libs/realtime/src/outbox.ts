import type { RealtimeLimits } from './limits.js';
import type { Peer } from './peer.js';

/** Counts what a client has not taken yet, and gives up on one that falls behind. */
export class Outbox {
  #messages = 0;
  #bytes = 0;
  #written = 0;
  #watchdog: NodeJS.Timeout | undefined;
  #onRoom: (() => void) | undefined;
  #closed = false;

  constructor(
    private readonly peer: Peer,
    private readonly limits: RealtimeLimits,
    private readonly onTooSlow: () => void,
  ) {}

  send(text: string, topic?: string): void {
    if (this.#closed) return;
    // Both, because one bulk write brings a healthy client thousands of small messages at once.
    if (this.#messages >= this.limits.sendQueue && this.#isFull) return this.onTooSlow();
    this.#messages++;
    this.#bytes += text.length;
    if (!this.#watchdog) this.#watch();
    this.peer.write(text, () => this.#sent(text.length), topic);
  }

  /** Holds the next request back, so that a client cannot ask for more than it reads. */
  async room(): Promise<void> {
    if (this.#isFull && !this.#closed) await new Promise<void>((wake) => (this.#onRoom = wake));
  }

  close(): void {
    this.#closed = true;
    clearTimeout(this.#watchdog);
    this.#onRoom?.();
  }

  get #isFull(): boolean {
    return this.#bytes > this.limits.sendQueueBytes;
  }

  #sent(bytes: number): void {
    this.#messages--;
    this.#bytes -= bytes;
    this.#written++;
    if (!this.#onRoom || this.#isFull) return;
    this.#onRoom();
    this.#onRoom = undefined;
  }

  /** One timer for each period, since one for each message would cost more than sending it. */
  #watch(): void {
    const writtenBefore = this.#written;
    const check = (): void => {
      this.#watchdog = undefined;
      if (this.#messages === 0 || this.#closed) return;
      if (this.#written === writtenBefore) this.onTooSlow();
      else this.#watch();
    };
    // After pending I/O, so that a stall of this process is not blamed on the client.
    const timeoutMs = this.peer.writeTimeoutMs ?? this.limits.writeTimeoutMs;
    this.#watchdog = setTimeout(() => setImmediate(check), timeoutMs).unref();
  }
}
