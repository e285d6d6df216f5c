import type { BrokerEvent } from '@wakit/contracts';
import type { EventFilter, EventState, ProviderStats } from '../provider.js';

export const DAY_MS = 24 * 60 * 60 * 1000;
export const SWEEP_MS = 5 * 60 * 1000;
/** Dead letters outlive other events, up to this many; then the oldest go. */
export const MAX_DEAD_LETTERS = 10_000;
export const PAGE_SIZE = 200;
/** The longest that a read waits for news, which bounds how late an expired lease is noticed. */
export const WAIT_MS = 1000;

export type LogCounts = Omit<ProviderStats, 'provider'>;

export interface NewEntry {
  event: BrokerEvent;
  json: string;
  /** Null for an event that is only stored. */
  origin: string | null;
}

export interface Entry {
  /** Rises along the log. Its form is the log's own. */
  position: string;
  json: string;
  origin: string;
}

export interface StateChange {
  id: string;
  state: EventState;
  force: boolean;
}

/** One reader of the whole log. It keeps its place when `next` throws. */
export interface LogReader {
  /** The next entries. It may wait for some, and may give none. */
  next(): Promise<Entry[]>;
  close?(): void;
}

/** One member of a group. An entry that it neither acknowledges nor renews goes to another. */
export interface GroupReader extends LogReader {
  ack(positions: string[]): Promise<void>;
  renew(positions: string[]): Promise<void>;
}

export interface GroupOptions {
  name: string;
  leaseMs: number;
  batchSize: number;
  signal: AbortSignal;
}

/** What each back end supplies. Batching, retries and filters are built once, on top of it. */
export interface EventLog {
  readonly name: string;
  open(onError: (error: unknown) => void): Promise<void>;
  /** Safe to repeat: ids that are already there are skipped. */
  append(entries: NewEntry[]): Promise<void>;
  /** At most one change for each id. */
  setStates(changes: StateChange[]): Promise<void>;
  get(id: string): Promise<BrokerEvent | undefined>;
  /** May give more than the filter asks for. */
  scan(filter: EventFilter): AsyncIterable<BrokerEvent>;
  delete(id: string): Promise<boolean>;
  /** Reads what is appended from now on. */
  follow(signal: AbortSignal): Promise<LogReader>;
  /** A new group starts at the end of the log, and a known one where it left off. */
  join(group: GroupOptions): Promise<GroupReader>;
  count(): Promise<LogCounts>;
  close(): Promise<void>;
}

export function withState(json: string, state?: EventState | string | null): BrokerEvent {
  const event = JSON.parse(json) as BrokerEvent;
  if (!state) return event;
  delete event.error;
  return { ...event, ...(typeof state === 'string' ? (JSON.parse(state) as EventState) : state) };
}
