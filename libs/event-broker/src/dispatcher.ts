import { setMaxListeners } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { type BrokerEvent, errorMessage } from '@wakit/contracts';
import { BrokerError } from './errors.js';
import type { EventProvider, EventState } from './provider.js';
import { retryDelay, type RetryPolicy } from './retry.js';

const MAX_ERROR_LENGTH = 2000;

export interface HandlerContext {
  /** Whether another broker published the event. */
  remote: boolean;
  /** Counted from 1. */
  attempt: number;
  /** Aborts when the broker has waited as long as it will to stop. */
  signal: AbortSignal;
}

/** A handler fails by throwing or rejecting. */
export type EventHandler<Payload = unknown> = (
  event: BrokerEvent<Payload>,
  context: HandlerContext,
) => unknown;

export interface Subscriber {
  pattern: string;
  handler: EventHandler;
  retry: RetryPolicy;
}

export interface BrokerObserver {
  published?(event: BrokerEvent): void;
  processed?(event: BrokerEvent, status: 'completed' | 'failed', seconds: number): void;
}

interface Attempts {
  retries: number;
  failure?: { error: unknown };
}

export interface Outcome {
  state: EventState;
  /** What the first handler to fail threw. */
  failure: Attempts['failure'];
  /** Resolves, once the provider has answered, to whether it took the final state. */
  recorded: Promise<boolean>;
}

/** Runs an event's handlers, retries each by itself, and records how it went. */
export class Dispatcher {
  readonly observers = new Set<BrokerObserver>();
  readonly totals = { completed: 0, failed: 0 };
  readonly #giveUp = new AbortController();

  constructor(
    private readonly provider: EventProvider,
    private readonly onError: (error: Error) => void,
  ) {
    setMaxListeners(0, this.#giveUp.signal);
  }

  get gaveUp(): boolean {
    return this.#giveUp.signal.aborted;
  }

  giveUp(): void {
    this.#giveUp.abort();
  }

  /** Never rejects. `force` lets the result replace an earlier failure. */
  async dispatch(
    event: BrokerEvent,
    subscribers: readonly Subscriber[],
    { remote = false, force = false } = {},
  ): Promise<Outcome> {
    const startedAt = performance.now();
    const processed_at = new Date().toISOString();
    void this.#record(event, { status: 'processing', retry_count: 0, processed_at }, false);

    const results = await Promise.all(subscribers.map((each) => this.#run(each, event, remote)));
    const failure = results.find((result) => result.failure)?.failure;
    const status = failure ? 'failed' : 'completed';
    const state: EventState = {
      status,
      retry_count: Math.max(0, ...results.map((result) => result.retries)),
      processed_at,
      completed_at: new Date().toISOString(),
    };
    if (failure) state.error = errorMessage(failure.error).slice(0, MAX_ERROR_LENGTH);

    this.totals[status]++;
    const seconds = (performance.now() - startedAt) / 1000;
    for (const observer of this.observers) observer.processed?.(event, status, seconds);
    return { state, failure, recorded: this.#record(event, state, force) };
  }

  reportFailure(event: BrokerEvent, { failure, state }: Outcome): void {
    if (!failure) return;
    this.onError(
      new BrokerError('HANDLER_FAILED', `A handler of ${event.type} failed: ${state.error}`, {
        remedy: `Mend the cause, then retry the dead letter ${event.id}.`,
        cause: failure.error,
      }),
    );
  }

  async #run(subscriber: Subscriber, event: BrokerEvent, remote: boolean): Promise<Attempts> {
    const { signal } = this.#giveUp;
    for (let retries = 0; ; retries++) {
      try {
        await subscriber.handler(event, { remote, attempt: retries + 1, signal });
        return { retries };
      } catch (error) {
        const again =
          retries < subscriber.retry.retries &&
          (await sleep(retryDelay(subscriber.retry, retries + 1), true, { signal }).catch(
            () => false,
          ));
        if (!again) return { retries, failure: { error } };
      }
    }
  }

  async #record(event: BrokerEvent, state: EventState, force: boolean): Promise<boolean> {
    try {
      await this.provider.updateStatus(event.id, state, { force });
      return true;
    } catch (error) {
      if (state.status !== 'processing') this.onError(error as Error);
      return false;
    }
  }
}
