import { Batcher } from './batcher.js';
import type { GroupReader } from './event-log.js';

/** The entries that one member of a group holds: renewed until acknowledged or given up. */
export class Leases {
  readonly #held = new Set<string>();
  readonly #acks: Batcher<string>;
  #timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly reader: GroupReader,
    private readonly timing: { leaseMs: number; writeTimeoutMs: number },
    private readonly onError: (error: unknown) => void,
  ) {
    this.#acks = new Batcher((positions) => reader.ack(positions), timing.writeTimeoutMs);
  }

  /** False if it is held already, as when an outage let its lease run out. */
  hold(position: string): boolean {
    if (this.#held.has(position)) return false;
    this.#held.add(position);
    this.#timer ??= setInterval(() => {
      this.reader.renew([...this.#held]).catch(this.onError);
    }, this.timing.leaseMs / 3).unref();
    return true;
  }

  ack(position: string): Promise<void> {
    return this.#acks.add(position).finally(() => this.release(position));
  }

  release(position: string): void {
    this.#held.delete(position);
    if (this.#held.size > 0) return;
    clearInterval(this.#timer);
    this.#timer = undefined;
  }
}
