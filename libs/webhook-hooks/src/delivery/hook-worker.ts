import type { Hook } from '../hooks/hook.js';
import { persist } from '../storage/loop.js';
import type { ErrorReporter, Storage } from '../storage/storage.js';
import type { Stoppable } from '../storage/supervisor.js';
import type { Exchange, HookClient } from './hook-client.js';
import type { AttemptResult, DueDelivery } from './results.js';
import { TrackRunner } from './track-runner.js';

/** How long open calls may take to finish when a hook is changed or the server stops. */
const GRACE_MS = 2000;

export interface HookWorkerParts {
  client: HookClient;
  judge(delivery: DueDelivery, exchange: Exchange): AttemptResult;
  record(result: AttemptResult): Promise<void>;
  onAttempt?(delivery: DueDelivery): void;
  onError: ErrorReporter;
}

/** Delivers to one hook. It shares no queue, connection or limit with any other. */
export class HookWorker implements Stoppable {
  readonly #tracks: TrackRunner[];
  readonly #cutOff = new AbortController();
  readonly #onError: (error: unknown) => void;

  constructor(
    storage: Storage,
    hook: Hook,
    private readonly parts: HookWorkerParts,
  ) {
    this.#onError = (error) => parts.onError(error, `delivering to ${hook.id}`);
    this.#tracks = (['pending', 'retrying'] as const).map(
      (track) =>
        new TrackRunner(storage, {
          hookId: hook.id,
          track,
          concurrency: hook.concurrency,
          attempt: (delivery) => this.#attempt(delivery),
          onError: this.#onError,
        }),
    );
  }

  async stop(graceful: boolean): Promise<void> {
    const cutOff = (): Promise<void> => {
      this.#cutOff.abort();
      return this.parts.client.close();
    };
    const timer = setTimeout(() => void cutOff(), graceful ? GRACE_MS : 0);
    await Promise.all(this.#tracks.map((track) => track.stop()));
    clearTimeout(timer);
    await cutOff();
  }

  async #attempt(delivery: DueDelivery): Promise<{ recorded: Promise<void> }> {
    const { parts } = this;
    const { signal } = this.#cutOff;
    parts.onAttempt?.(delivery);
    const exchange = await parts.client.call(delivery.webhook_id, delivery.payload);
    // A call that we cut off is no failure of the hook's: the next holder makes it again.
    if (signal.aborted) return { recorded: Promise.resolve() };
    const result = parts.judge(delivery, exchange);
    const recorded = persist(() => parts.record(result), signal, this.#onError);
    return { recorded: recorded.catch(this.#onError) };
  }
}
