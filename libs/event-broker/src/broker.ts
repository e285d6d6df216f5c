import { randomUUID } from 'node:crypto';
import type { BrokerEvent } from '@wakit/contracts';
import {
  type BrokerObserver,
  Dispatcher,
  type EventHandler,
  type Outcome,
  type Subscriber,
} from './dispatcher.js';
import { BrokerError, invalidOption, wholeNumber } from './errors.js';
import { createEvent, type EventDraft } from './events.js';
import {
  type BrokerOptions,
  type BrokerSettings,
  brokerSettings,
  groupName,
  type SubscribeOptions,
} from './options.js';
import { checkPattern, matchesPattern } from './patterns.js';
import type { Delivery, EventFilter, EventPage, ProviderStats } from './provider.js';
import { Tasks } from './tasks.js';
import { WorkerPool } from './worker-pool.js';

/** How long handlers that were told to give up still get to do so. */
const GRACE_MS = 2000;

export interface EventSubscription {
  /** Events that were already on their way to the handler still reach it. */
  unsubscribe(): Promise<void>;
}

export interface BrokerStats {
  instance_id: string;
  mode: 'sync' | 'async';
  is_running: boolean;
  total_published: number;
  /** Completed and failed together. */
  total_processed: number;
  total_failed: number;
  active_subscribers: number;
  queue_size: number;
  active_workers: number;
  /** Null while the provider cannot be asked. */
  provider_stats: ProviderStats | null;
}

interface Member extends Subscriber {
  group: string | undefined;
  remoteOnly: boolean;
  leave: AbortController;
}

/** Stores events, and hands them to subscribers here and on every broker of the same store. */
export class EventBroker {
  readonly #settings: BrokerSettings;
  readonly #dispatcher: Dispatcher;
  readonly #pool: WorkerPool;
  readonly #tasks = new Tasks();
  /** Tells our own events from those of others, who may well share our instance id. */
  readonly #origin = randomUUID();
  readonly #stopReading = new AbortController();
  #members: readonly Member[] = [];
  #published = 0;
  #running = false;
  #started: Promise<void> | undefined;
  #stopped: Promise<void> | undefined;
  #following: Promise<void> | undefined;

  constructor(options: BrokerOptions = {}) {
    this.#settings = brokerSettings(options);
    const { provider, onError, workers, queueSize } = this.#settings;
    this.#dispatcher = new Dispatcher(provider, onError);
    this.#pool = new WorkerPool(workers, queueSize);
  }

  /** Opens the provider. A broker runs once: after `stop`, make a new one. */
  async start(): Promise<void> {
    if (this.#stopped) throw notRunning();
    await (this.#started ??= this.#start());
  }

  /**
   * Stores the event, then dispatches it. In sync mode it also waits for this broker's handlers
   * outside groups, and throws what the first of them to fail threw.
   */
  async publish<Payload>(draft: EventDraft<Payload>): Promise<BrokerEvent<Payload>> {
    if (!this.#running) throw notRunning();
    const event = createEvent(draft, this.#settings.instanceId);
    const listeners = this.#listenersOf(event).filter(({ remoteOnly }) => !remoteOnly);
    const queued = listeners.length > 0 && this.#settings.mode === 'async';
    if (queued) this.#pool.reserve();
    this.#tasks.begin();
    try {
      await this.#settings.provider.publish(event, this.#origin);
      this.#published++;
      for (const observer of this.#dispatcher.observers) observer.published?.(event);
      if (queued) this.#pool.add(this.#job(event, listeners));
      if (queued || listeners.length === 0) return event;
      return await settled(event, await this.#dispatcher.dispatch(event, listeners));
    } finally {
      if (queued) this.#pool.unreserve();
      this.#tasks.end();
    }
  }

  /** Publishes without waiting. A failure goes to `onError`. */
  emit(draft: EventDraft): void {
    this.publish(draft).catch(this.#settings.onError);
  }

  /** Once this resolves on a running broker, the handler gets every later event that matches. */
  async subscribe<Payload = unknown>(
    pattern: string,
    handler: EventHandler<Payload>,
    options: SubscribeOptions = {},
  ): Promise<EventSubscription> {
    if (this.#stopped) throw notRunning();
    checkPattern(pattern);
    if (options.remoteOnly && options.group) throw invalidOption('remoteOnly', 'it or a group');
    const { retry } = this.#settings;
    const member: Member = {
      pattern,
      handler: handler as EventHandler,
      retry: { ...retry, retries: wholeNumber('retries', options.retries ?? retry.retries, 0) },
      group: groupName(options.group),
      remoteOnly: options.remoteOnly ?? false,
      leave: new AbortController(),
    };
    const unsubscribe = async (): Promise<void> => {
      this.#members = this.#members.filter((other) => other !== member);
      member.leave.abort();
    };
    this.#members = [...this.#members, member];
    try {
      if (this.#running) await this.#connect(member);
    } catch (error) {
      await unsubscribe();
      throw error;
    }
    return { unsubscribe };
  }

  get(id: string): Promise<BrokerEvent | undefined> {
    return this.#settings.provider.get(id);
  }

  list(page?: EventPage): Promise<BrokerEvent[]> {
    return this.#settings.provider.list(page);
  }

  delete(id: string): Promise<boolean> {
    return this.#settings.provider.delete(id);
  }

  /** The stored events that match, such as all since a time, oldest first. */
  replay(filter?: EventFilter): AsyncIterable<BrokerEvent> {
    return this.#settings.provider.scan(filter);
  }

  /** Events for which a handler failed its last retry. They outlive other events. */
  deadLetters(page?: Omit<EventPage, 'status'>): Promise<BrokerEvent[]> {
    return this.list({ ...page, status: 'failed' });
  }

  /** Runs all of this broker's matching handlers again, and throws if one still fails. */
  async retryDeadLetter(id: string): Promise<BrokerEvent> {
    if (!this.#running) throw notRunning();
    const stored = await this.get(id);
    if (stored?.status !== 'failed') {
      throw new BrokerError('NOT_A_DEAD_LETTER', `There is no failed event with the id ${id}.`, {
        kind: 'usage',
        remedy: 'Take an id from the list of dead letters.',
      });
    }
    const { error: _earlierError, ...event } = stored;
    const members = this.#members.filter(({ pattern }) => matchesPattern(pattern, event.type));
    if (members.length === 0) {
      throw new BrokerError('NO_HANDLER', `Nothing here subscribes to ${event.type}.`, {
        kind: 'usage',
        remedy: 'Retry it on an instance that does.',
      });
    }
    const outcome = this.#dispatcher.dispatch(event, members, { force: true });
    this.#tasks.track(outcome);
    return settled(event, await outcome);
  }

  /** Tells the observer of each event published and processed. Returns a function that ends it. */
  observe(observer: BrokerObserver): () => void {
    this.#dispatcher.observers.add(observer);
    return () => void this.#dispatcher.observers.delete(observer);
  }

  get queueSize(): number {
    return this.#pool.queued;
  }

  get activeWorkers(): number {
    return this.#pool.active;
  }

  async stats(): Promise<BrokerStats> {
    const { provider, instanceId, mode } = this.#settings;
    const providerStats = this.#running ? await provider.stats().catch(() => null) : null;
    const { completed, failed } = this.#dispatcher.totals;
    return {
      instance_id: instanceId,
      mode,
      is_running: this.#running,
      total_published: this.#published,
      total_processed: completed + failed,
      total_failed: failed,
      active_subscribers: this.#members.length,
      queue_size: this.queueSize,
      active_workers: this.activeWorkers,
      provider_stats: providerStats,
    };
  }

  /** Refuses new events, drains the queue for up to `timeoutMs`, and closes the provider. */
  stop({ timeoutMs = 30_000 } = {}): Promise<void> {
    return (this.#stopped ??= this.#stop(timeoutMs));
  }

  async #start(): Promise<void> {
    await this.#settings.provider.open(this.#settings.onError);
    if (this.#stopped) return;
    this.#running = true;
    await Promise.all(this.#members.map((member) => this.#connect(member)));
  }

  async #stop(timeoutMs: number): Promise<void> {
    this.#running = false;
    this.#stopReading.abort();
    for (const member of this.#members) member.leave.abort();
    if (!this.#started) return;
    await this.#started.catch(() => undefined);
    if (!(await this.#tasks.idle(timeoutMs))) {
      this.#dispatcher.giveUp();
      await this.#tasks.idle(GRACE_MS);
    }
    await this.#settings.provider.close();
  }

  #listenersOf(event: BrokerEvent): Member[] {
    return this.#members.filter(
      ({ group, pattern }) => group === undefined && matchesPattern(pattern, event.type),
    );
  }

  /** Subscribers outside groups share one stream of what other brokers publish. */
  async #connect(member: Member): Promise<void> {
    const { provider } = this.#settings;
    const { pattern, group, leave } = member;
    if (group !== undefined) {
      const stream = await provider.stream(pattern, { group, signal: leave.signal });
      return this.#consume(stream, () => [member]);
    }
    this.#following ??= provider
      .stream('*', { exceptOrigin: this.#origin, signal: this.#stopReading.signal })
      .then((stream) => this.#consume(stream, (event) => this.#listenersOf(event)))
      .catch((error: unknown) => {
        this.#following = undefined;
        throw error;
      });
    await this.#following;
  }

  #consume(stream: AsyncIterable<Delivery>, membersFor: (event: BrokerEvent) => Member[]): void {
    const read = async (): Promise<void> => {
      for await (const delivery of stream) {
        const members = membersFor(delivery.event);
        if (members.length > 0)
          await this.#pool.admit(this.#job(delivery.event, members, delivery));
      }
    };
    this.#tasks.track(read().catch(this.#settings.onError));
  }

  /** The worker is free again before the provider has recorded the outcome. */
  #job(event: BrokerEvent, members: Member[], delivery?: Delivery): () => Promise<void> {
    const remote = delivery !== undefined && delivery.origin !== this.#origin;
    this.#tasks.begin();
    return async () => {
      try {
        if (this.#dispatcher.gaveUp) return delivery?.abandon();
        const outcome = await this.#dispatcher.dispatch(event, members, { remote });
        this.#dispatcher.reportFailure(event, outcome);
        if (delivery)
          this.#tasks.track(acknowledge(delivery, outcome).catch(this.#settings.onError));
      } catch (error) {
        process.emitWarning(error as Error);
      } finally {
        this.#tasks.end();
      }
    };
  }
}

/** A failure that could not be recorded as a dead letter must come round again. */
async function acknowledge(delivery: Delivery, { recorded, failure }: Outcome): Promise<void> {
  if ((await recorded) || !failure) await delivery.ack();
  else delivery.abandon();
}

async function settled<Event extends BrokerEvent>(event: Event, outcome: Outcome): Promise<Event> {
  await outcome.recorded;
  if (outcome.failure) throw outcome.failure.error;
  return { ...event, ...outcome.state };
}

function notRunning(): BrokerError {
  return new BrokerError('worker_pool_stopped', 'The event broker is not running.', {
    kind: 'usage',
    remedy: 'Use a broker between its start() and stop().',
  });
}
