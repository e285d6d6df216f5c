import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Change } from '@wakit/query-spec';
import { Notice } from './notice.js';
import type { SubscriptionIndex } from './subscription-index.js';
import type { Subscription } from './subscriptions.js';

/** After this much in one turn of the event loop, sockets and other requests get theirs. */
const CHANGES_PER_TURN = 100;
const NOTIFICATIONS_PER_TURN = 10_000;

/** Changes that may wait here. Past that, their subscribers are closed instead. */
const MAX_BACKLOG = 200_000;

/** Offers each change, in order, to the subscriptions that it may concern. */
export class FanOut {
  readonly #backlog: Change[] = [];
  #running: Promise<void> | undefined;

  constructor(
    private readonly index: SubscriptionIndex<Subscription>,
    private readonly onOverflow: (subscription: Subscription) => void,
  ) {}

  add(change: Change): void {
    if (!this.index.has(change.model)) return;
    if (this.#backlog.length >= MAX_BACKLOG) {
      return this.index.candidates(change).forEach(this.onOverflow);
    }
    this.#backlog.push(change);
    this.#running ??= Promise.resolve().then(() => this.#run());
  }

  async idle(): Promise<void> {
    await this.#running;
  }

  async #run(): Promise<void> {
    let changes = 0;
    let notifications = 0;
    while (this.#backlog.length > 0) {
      for (const change of this.#backlog.splice(0)) {
        notifications += this.#offer(change);
        if (++changes < CHANGES_PER_TURN && notifications < NOTIFICATIONS_PER_TURN) continue;
        changes = notifications = 0;
        await nextTurn();
      }
    }
    this.#running = undefined;
  }

  #offer(change: Change): number {
    const candidates = this.index.candidates(change);
    if (candidates.length === 0) return 0;
    const notice = new Notice(change);
    for (const subscription of candidates) subscription.owner.notify(subscription, notice);
    return candidates.length;
  }
}
