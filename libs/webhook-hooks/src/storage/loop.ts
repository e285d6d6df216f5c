import { setTimeout as sleep } from 'node:timers/promises';

const RETRY_MS = 500;

/** Also the net under lost signals: no loop sleeps for longer. */
const LONGEST_SLEEP_MS = 30_000;

/** Runs a step again and again, never twice at once: when woken, or when the step asked for it. */
export class Loop {
  #timer: NodeJS.Timeout | undefined;
  #running: Promise<void> | undefined;
  #callers: (() => void)[] = [];
  #woken = false;
  #stopped = false;

  /** `step` returns the milliseconds until it should run again. After an error it runs soon. */
  constructor(
    private readonly step: () => Promise<number | void>,
    private readonly onError: (error: unknown) => void,
  ) {}

  readonly wake = (): void => {
    if (this.#stopped) return;
    this.#woken = true;
    this.#running ??= this.#run();
  };

  /** Resolves when a step that began after this call has ended. */
  runOnce(): Promise<void> {
    if (this.#stopped) return Promise.resolve();
    return new Promise((resolve) => {
      this.#callers.push(resolve);
      this.wake();
    });
  }

  async stop(): Promise<void> {
    this.#stopped = true;
    clearTimeout(this.#timer);
    await this.#running;
    for (const resolve of this.#callers.splice(0)) resolve();
  }

  async #run(): Promise<void> {
    clearTimeout(this.#timer);
    let delay = LONGEST_SLEEP_MS;
    // Waiting first merges the wake-ups of one turn.
    await Promise.resolve();
    while (this.#woken && !this.#stopped) {
      this.#woken = false;
      const callers = this.#callers.splice(0);
      delay = await this.#tryStep();
      for (const resolve of callers) resolve();
    }
    this.#running = undefined;
    if (!this.#stopped) this.#timer = setTimeout(this.wake, Math.min(delay, LONGEST_SLEEP_MS));
  }

  async #tryStep(): Promise<number> {
    try {
      return (await this.step()) ?? LONGEST_SLEEP_MS;
    } catch (error) {
      this.onError(error);
      return RETRY_MS;
    }
  }
}

/** Repeats a write until it succeeds. Once `signal` is aborted, a failure is final. */
export async function persist<T>(
  write: () => Promise<T>,
  signal: AbortSignal,
  onError: (error: unknown) => void,
): Promise<T> {
  for (;;) {
    try {
      return await write();
    } catch (error) {
      if (signal.aborted) throw error;
      onError(error);
      await sleep(RETRY_MS);
    }
  }
}
