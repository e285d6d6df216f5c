import type { BrokerEvent, EventSource, EventStatus } from '@wakit/contracts';

export interface EventFilter {
  source?: EventSource;
  status?: EventStatus;
  userId?: string | number;
  schema?: string;
  entity?: string;
  operation?: string;
  instanceId?: string;
  pattern?: string;
  /** Created at or after this time. */
  since?: Date;
  /** Created before this time. */
  until?: Date;
}

export interface EventPage extends EventFilter {
  /** 100 unless given. */
  limit?: number;
  offset?: number;
}

/** The part of an event that changes as it is handled. */
export type EventState = Pick<
  BrokerEvent,
  'status' | 'retry_count' | 'error' | 'processed_at' | 'completed_at'
>;

export interface StreamOptions {
  /** Ends the stream. A group's stream first hands over what it has already claimed. */
  signal: AbortSignal;
  /** Members of a group with the same pattern share its events, and each must be acknowledged. */
  group?: string;
  /** Leaves out what was published with this origin. */
  exceptOrigin?: string;
}

export interface Delivery {
  event: BrokerEvent;
  origin: string;
  /** Tells the group that the event is dealt with. */
  ack(): Promise<void>;
  /** Gives the event up: it goes to another member when its lease ends. */
  abandon(): void;
}

export interface ProviderStats {
  provider: string;
  stored_events: number;
  dead_letters: number;
}

/** Where events are kept, and how they reach other instances. */
export interface EventProvider {
  /** `onError` hears of faults that the provider works around, such as a lost connection. */
  open(onError?: (error: Error) => void): Promise<void>;
  /** Keeps an event without delivering it. An id that is already stored changes nothing. */
  store(event: BrokerEvent): Promise<void>;
  /** Stores an event and delivers it to streams. */
  publish(event: BrokerEvent, origin?: string): Promise<void>;
  get(id: string): Promise<BrokerEvent | undefined>;
  /** Oldest first. */
  list(page?: EventPage): Promise<BrokerEvent[]>;
  /** Every match, oldest first, read a little at a time. */
  scan(filter?: EventFilter): AsyncIterable<BrokerEvent>;
  /** A failed event stays failed unless `force`, so that no success hides a dead letter. */
  updateStatus(id: string, state: EventState, options?: { force?: boolean }): Promise<void>;
  delete(id: string): Promise<boolean>;
  /** Once this resolves, no later event is missed, also across a lost connection. */
  stream(pattern: string, options: StreamOptions): Promise<AsyncIterable<Delivery>>;
  stats(): Promise<ProviderStats>;
  close(): Promise<void>;
}

export interface ProviderOptions {
  /** The largest event, as JSON. 1,000,000 unless given. */
  maxEventBytes?: number;
  /** How long a silent member of a group keeps its events. 30 s unless given. */
  leaseMs?: number;
  /** How long a write waits for a service that is away. 10 s unless given. */
  writeTimeoutMs?: number;
}

export interface DatabaseProviderOptions extends ProviderOptions {
  /** `events` unless given. Three more tables have names that start with it. */
  table?: string;
  /** How often to look for events that no notice announced. 1 s unless given. */
  pollMs?: number;
  /** 24 hours unless given. */
  maxAgeMs?: number;
  /** How often old events are removed. 5 minutes unless given. */
  sweepMs?: number;
}
