import { type BrokerEvent, errorCode, errorMessage } from '@wakit/contracts';
import { BrokerError, wholeNumber } from '../errors.js';
import { encodeEvent } from '../events.js';
import { compileFilter } from '../filters.js';
import { checkPattern } from '../patterns.js';
import type {
  Delivery,
  EventFilter,
  EventPage,
  EventProvider,
  EventState,
  ProviderOptions,
  ProviderStats,
  StreamOptions,
} from '../provider.js';
import { Batcher } from './batcher.js';
import type { EventLog, NewEntry, StateChange } from './event-log.js';
import { Leases } from './leases.js';
import { broadcastStream, groupStream } from './streams.js';

const CLAIM_SIZE = 50;

/** One change for each event, with the effect that all of them would have in order. */
function lastChanges(changes: StateChange[]): StateChange[] {
  const byId = new Map<string, StateChange>();
  for (const change of changes) {
    const earlier = byId.get(change.id);
    if (earlier?.state.status === 'failed' && !change.force) continue;
    byId.set(change.id, earlier?.force ? { ...change, force: true } : change);
  }
  return [...byId.values()];
}

/** Gives every back end the same behaviour. Brokers may share one: the last to close it does. */
export class LogProvider implements EventProvider {
  readonly #log: EventLog;
  readonly #options: Required<ProviderOptions>;
  readonly #appends: Batcher<NewEntry>;
  readonly #changes: Batcher<StateChange>;
  #onError: ((error: Error) => void) | undefined;
  #opened: Promise<void> | undefined;
  #users = 0;

  constructor(log: EventLog, options: ProviderOptions) {
    const writeTimeoutMs = wholeNumber('writeTimeoutMs', options.writeTimeoutMs ?? 10_000, 0);
    this.#log = log;
    this.#options = {
      maxEventBytes: wholeNumber('maxEventBytes', options.maxEventBytes ?? 1_000_000),
      leaseMs: wholeNumber('leaseMs', options.leaseMs ?? 30_000, 100),
      writeTimeoutMs,
    };
    this.#appends = new Batcher((entries) => log.append(entries).catch(this.#fail), writeTimeoutMs);
    this.#changes = new Batcher(
      (changes) => log.setStates(lastChanges(changes)).catch(this.#fail),
      writeTimeoutMs,
    );
  }

  async open(onError?: (error: Error) => void): Promise<void> {
    this.#onError ??= onError;
    this.#opened ??= this.#log.open(this.#report).catch(async (error: unknown) => {
      this.#opened = undefined;
      await this.#log.close().catch(() => undefined);
      this.#fail(error);
    });
    await this.#opened;
    this.#users++;
  }

  store(event: BrokerEvent): Promise<void> {
    return this.#append(event, null);
  }

  publish(event: BrokerEvent, origin = ''): Promise<void> {
    return this.#append(event, origin);
  }

  get(id: string): Promise<BrokerEvent | undefined> {
    return this.#log.get(id).catch(this.#fail);
  }

  async list({ limit = 100, offset = 0, ...filter }: EventPage = {}): Promise<BrokerEvent[]> {
    wholeNumber('limit', limit);
    let toSkip = wholeNumber('offset', offset, 0);
    const events: BrokerEvent[] = [];
    for await (const event of this.scan(filter)) {
      if (toSkip > 0) toSkip--;
      else if (events.push(event) === limit) break;
    }
    return events;
  }

  async *scan(filter: EventFilter = {}): AsyncGenerator<BrokerEvent> {
    const matches = compileFilter(filter);
    try {
      for await (const event of this.#log.scan(filter)) if (matches(event)) yield event;
    } catch (error) {
      this.#fail(error);
    }
  }

  updateStatus(id: string, state: EventState, { force = false } = {}): Promise<void> {
    return this.#changes.add({ id, state, force });
  }

  delete(id: string): Promise<boolean> {
    return this.#log.delete(id).catch(this.#fail);
  }

  async stream(pattern: string, options: StreamOptions): Promise<AsyncIterable<Delivery>> {
    checkPattern(pattern);
    const { group, signal } = options;
    const reading = { ...options, pattern, onError: this.#report };
    if (group === undefined) {
      return broadcastStream(await this.#log.follow(signal).catch(this.#fail), reading);
    }
    // A member acknowledges what its pattern skips, so each pattern needs its own place in the log.
    const name = pattern === '*' ? group : `${group} ${pattern}`;
    const reader = await this.#log
      .join({ name, signal, leaseMs: this.#options.leaseMs, batchSize: CLAIM_SIZE })
      .catch(this.#fail);
    return groupStream(reader, new Leases(reader, this.#options, this.#report), reading);
  }

  async stats(): Promise<ProviderStats> {
    return { provider: this.#log.name, ...(await this.#log.count().catch(this.#fail)) };
  }

  async close(): Promise<void> {
    await this.#appends.idle();
    await this.#changes.idle();
    if (this.#users === 0 || --this.#users > 0) return;
    this.#opened = undefined;
    await this.#log.close();
  }

  async #append(event: BrokerEvent, origin: string | null): Promise<void> {
    const json = encodeEvent(event, this.#options.maxEventBytes);
    await this.#appends.add({ event, json, origin }, json.length);
  }

  #explain(cause: unknown): BrokerError {
    if (cause instanceof BrokerError) return cause;
    const reason = errorMessage(cause) || errorCode(cause);
    return new BrokerError(
      'PROVIDER_UNAVAILABLE',
      `The ${this.#log.name} event store failed: ${reason}`,
      { remedy: 'Check that it is running, and its address and credentials.', cause },
    );
  }

  readonly #report = (error: unknown): void => this.#onError?.(this.#explain(error));

  readonly #fail = (error: unknown): never => {
    throw this.#explain(error);
  };
}
