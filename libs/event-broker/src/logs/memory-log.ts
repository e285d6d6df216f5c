import type { BrokerEvent } from '@wakit/contracts';
import type { EventState } from '../provider.js';
import { Doorbell } from './doorbell.js';
import {
  type Entry,
  type EventLog,
  type GroupOptions,
  type GroupReader,
  type LogCounts,
  type LogReader,
  MAX_DEAD_LETTERS,
  type NewEntry,
  PAGE_SIZE,
  type StateChange,
  WAIT_MS,
  withState,
} from './event-log.js';

export interface MemoryRetention {
  maxEvents: number;
  maxBytes: number;
  maxAgeMs: number;
  sweepMs: number;
}

interface Stored {
  id: string;
  position: number;
  json: string;
  origin: string | null;
  storedAt: number;
  state?: EventState;
}

interface Group {
  position: number;
  claims: Map<string, { entry: Entry; until: number }>;
}

export class MemoryLog implements EventLog {
  readonly name = 'memory';
  readonly #byId = new Map<string, Stored>();
  readonly #recent = new Map<number, Stored>();
  readonly #dead = new Set<Stored>();
  readonly #groups = new Map<string, Group>();
  readonly #doorbell = new Doorbell();
  #first = 1;
  #last = 0;
  #bytes = 0;
  #sweeper: NodeJS.Timeout | undefined;

  constructor(private readonly retention: MemoryRetention) {}

  async open(): Promise<void> {
    const { maxAgeMs, sweepMs } = this.retention;
    this.#sweeper = setInterval(() => {
      this.#trimWhile((oldest) => oldest.storedAt <= Date.now() - maxAgeMs);
    }, sweepMs).unref();
  }

  async append(entries: NewEntry[]): Promise<void> {
    const storedAt = Date.now();
    for (const { event, json, origin } of entries) {
      if (this.#byId.has(event.id)) continue;
      const stored = { id: event.id, position: ++this.#last, json, origin, storedAt };
      this.#byId.set(stored.id, stored);
      this.#recent.set(stored.position, stored);
      this.#bytes += json.length;
    }
    const { maxEvents, maxBytes } = this.retention;
    this.#trimWhile(() => this.#recent.size > maxEvents || this.#bytes > maxBytes);
    this.#doorbell.ring();
  }

  async setStates(changes: StateChange[]): Promise<void> {
    for (const { id, state, force } of changes) {
      const stored = this.#byId.get(id);
      if (!stored || (this.#dead.has(stored) && !force)) continue;
      stored.state = state;
      if (state.status === 'failed') this.#dead.add(stored);
      else if (this.#dead.delete(stored) && stored.position < this.#first) this.#remove(stored);
    }
    for (const oldest of this.#dead) {
      if (this.#dead.size <= MAX_DEAD_LETTERS) break;
      this.#remove(oldest);
    }
  }

  async get(id: string): Promise<BrokerEvent | undefined> {
    const stored = this.#byId.get(id);
    return stored && withState(stored.json, stored.state);
  }

  async *scan(): AsyncGenerator<BrokerEvent> {
    for (const { json, state } of [...this.#byId.values()]) yield withState(json, state);
  }

  async delete(id: string): Promise<boolean> {
    const stored = this.#byId.get(id);
    if (stored) this.#remove(stored);
    return stored !== undefined;
  }

  async follow(signal: AbortSignal): Promise<LogReader> {
    const place = { position: this.#last };
    const read = (): Entry[] => this.#advance(place, PAGE_SIZE);
    return { next: () => this.#doorbell.lookOrWait(read, WAIT_MS, signal) };
  }

  async join({ name, leaseMs, batchSize, signal }: GroupOptions): Promise<GroupReader> {
    const group: Group = this.#groups.get(name) ?? { position: this.#last, claims: new Map() };
    this.#groups.set(name, group);
    const { claims } = group;
    const lease = (entry: Entry): void => {
      claims.set(entry.position, { entry, until: Date.now() + leaseMs });
    };
    const claim = (): Entry[] => {
      const expired = [...claims.values()].filter(({ until }) => until <= Date.now());
      const entries = expired.slice(0, batchSize).map(({ entry }) => entry);
      entries.push(...this.#advance(group, batchSize - entries.length));
      entries.forEach(lease);
      return entries;
    };
    return {
      next: () => this.#doorbell.lookOrWait(claim, WAIT_MS, signal),
      ack: async (positions) => positions.forEach((position) => claims.delete(position)),
      renew: async (positions) =>
        positions.flatMap((position) => claims.get(position)?.entry ?? []).forEach(lease),
    };
  }

  async count(): Promise<LogCounts> {
    return { stored_events: this.#byId.size, dead_letters: this.#dead.size };
  }

  async close(): Promise<void> {
    clearInterval(this.#sweeper);
  }

  #advance(place: { position: number }, limit: number): Entry[] {
    const entries: Entry[] = [];
    place.position = Math.max(place.position, this.#first - 1);
    while (entries.length < limit && place.position < this.#last) {
      const stored = this.#recent.get(++place.position);
      if (!stored || stored.origin === null) continue;
      entries.push({ position: String(stored.position), json: stored.json, origin: stored.origin });
    }
    return entries;
  }

  #trimWhile(mustGo: (oldest: Stored) => boolean): void {
    for (; this.#first <= this.#last; this.#first++) {
      const oldest = this.#recent.get(this.#first);
      if (!oldest) continue;
      if (!mustGo(oldest)) return;
      if (this.#dead.has(oldest)) this.#leaveLog(oldest);
      else this.#remove(oldest);
    }
  }

  #leaveLog(stored: Stored): void {
    if (this.#recent.delete(stored.position)) this.#bytes -= stored.json.length;
  }

  #remove(stored: Stored): void {
    this.#leaveLog(stored);
    this.#byId.delete(stored.id);
    this.#dead.delete(stored);
  }
}
