import { once } from 'node:events';
import type { Logger } from 'pino';
import type { ServerSettings } from './config/settings.js';
import { ServerError } from './errors.js';

export type ShutdownCallback = () => unknown;

/** The result of `work`, or undefined if the time runs out first. */
export async function withinSeconds<T>(seconds: number, work: Promise<T>): Promise<T | undefined> {
  let timer: NodeJS.Timeout | undefined;
  const timeUp = new Promise<undefined>((resolve) => {
    timer = setTimeout(() => resolve(undefined), seconds * 1000);
  });
  return Promise.race([work, timeUp]).finally(() => clearTimeout(timer));
}

/** Counts running requests, and takes a server through the steps of stopping. */
export class Lifecycle {
  readonly beforeDraining: ShutdownCallback[] = [];
  readonly afterClosing: ShutdownCallback[] = [];
  readonly #events = new EventTarget();
  #inFlight = 0;
  #stopping = false;
  #stopped: Promise<void> | undefined;

  constructor(
    private readonly timeouts: ServerSettings['timeouts'],
    private readonly log: Logger,
    private readonly close: ShutdownCallback[],
  ) {}

  get stopping(): boolean {
    return this.#stopping;
  }

  get inFlight(): number {
    return this.#inFlight;
  }

  /** Gives the function to call when that request has ended. */
  requestStarted(): () => void {
    this.#inFlight++;
    return this.#requestEnded;
  }

  stop(): Promise<void> {
    return (this.#stopped ??= this.#stopInTime());
  }

  /** Stops on SIGINT or SIGTERM, and settles once stopped. A second signal ends the process. */
  async runUntilSignal(): Promise<void> {
    const requestStop = (): boolean => this.#events.dispatchEvent(new Event('stop'));
    process.on('SIGINT', requestStop).on('SIGTERM', requestStop);
    if (!this.#stopped) await once(this.#events, 'stop');
    process.off('SIGINT', requestStop).off('SIGTERM', requestStop);
    await this.stop().catch((error: unknown) => {
      // Whatever would not stop would also keep the process alive.
      setTimeout(() => process.exit(1), 1000).unref();
      throw error;
    });
  }

  readonly #requestEnded = (): void => {
    this.#inFlight--;
    if (this.#stopping && this.#inFlight === 0) this.#events.dispatchEvent(new Event('idle'));
  };

  async #stopInTime(): Promise<void> {
    this.#events.dispatchEvent(new Event('stop'));
    const { shutdown_seconds: seconds } = this.timeouts;
    if (await withinSeconds(seconds, this.#runSteps())) return;
    throw new ServerError('SHUTDOWN_TIMEOUT', `The server did not stop within ${seconds} s.`, {
      kind: 'unexpected',
      remedy: 'Raise timeouts.shutdown_seconds if it needs longer.',
    });
  }

  async #runSteps(): Promise<true> {
    const drainSeconds = Math.min(this.timeouts.drain_seconds, this.timeouts.shutdown_seconds);
    if (!(await withinSeconds(drainSeconds, this.#drain()))) {
      this.log.warn({ in_flight_requests: this.#inFlight }, 'gave up draining');
    }
    this.#stopping = true;
    await this.#call([...this.close, ...this.afterClosing.toReversed()]);
    return true;
  }

  async #drain(): Promise<true> {
    await this.#call(this.beforeDraining);
    this.#stopping = true;
    if (this.#inFlight > 0) await once(this.#events, 'idle');
    return true;
  }

  /** One failing step must not keep the later ones from closing what they hold. */
  async #call(callbacks: readonly ShutdownCallback[]): Promise<void> {
    for (const callback of callbacks) {
      try {
        await callback();
      } catch (err) {
        this.log.error({ err }, 'a shutdown step failed');
      }
    }
  }
}
