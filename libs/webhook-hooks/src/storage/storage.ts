import type { Signals } from './signals.js';

export type SqlValue = string | number | Uint8Array | null;

/** An array stands for a list, and only directly after `IN`: `WHERE id IN ?`. */
export type SqlParameter = SqlValue | readonly (string | number)[];

/** Runs SQL that SQLite and PostgreSQL both understand, with `?` for each parameter. */
export interface Sql {
  query<Row = never>(text: string, parameters?: readonly SqlParameter[]): Promise<Row[]>;
  /** Runs a statement for many rows. Its parameters are all in one `VALUES (...)`. */
  queryMany<Row = never>(text: string, rows: readonly (readonly SqlValue[])[]): Promise<Row[]>;
}

export interface TransactionOptions {
  /** False skips the wait for the disk: a power cut may undo it, until a later one is flushed. */
  flush?: boolean;
}

export interface Database extends Sql {
  readonly dialect: 'sqlite' | 'postgres';
  /** Resolves once the work is on disk. Inside it, use only the `Sql` that it is given. */
  transaction<T>(work: (sql: Sql) => Promise<T>, options?: TransactionOptions): Promise<T>;
}

/** First attempts and retries wait apart, so that neither holds the other up. */
export type Track = 'pending' | 'retrying';

export interface QueuedDelivery {
  id: number;
  hookId: string;
  track: Track;
  dueAt: number;
}

/** Hands out the ids of one track's due deliveries, oldest first, none of them twice. */
export type QueueReader = (limit: number, taken: ReadonlySet<number>) => Promise<number[]>;

export interface DeliveryQueue {
  /** Must be called before a hook's first delivery is added. */
  create(hookId: string): Promise<void>;
  clear(sql: Sql, hookId: string): Promise<void>;
  add(sql: Sql, deliveries: readonly QueuedDelivery[]): Promise<void>;
  remove(sql: Sql, deliveries: readonly Omit<QueuedDelivery, 'dueAt'>[]): Promise<void>;
  /** Only for the hook's holder. What an earlier reader left unfinished is handed out again. */
  open(hookId: string, track: Track): Promise<QueueReader>;
}

/** Gives each named thing, such as an account, to one instance. */
export interface Locks {
  /** Takes this instance's share of the free ids, and returns all of `ids` that it now holds. */
  claim(kind: string, ids: readonly string[]): Promise<Set<string>>;
  release(kind: string, id: string): Promise<void>;
  /**
   * Keeps the lock here until the transaction ends, or throws `LOCK_LOST`. An instance that was
   * frozen past its lease thus cannot overwrite the next holder's work.
   */
  confirm(sql: Sql, kind: string, id: string): Promise<void>;
  /** `letGo` must stop all work done under a lock. Returns the function that unregisters it. */
  onLost(letGo: () => Promise<void>): () => void;
  /** How often to look for locks that have come free, in milliseconds. */
  readonly checkEveryMs: number;
}

/** All that differs between SQLite and PostgreSQL. */
export interface Storage {
  readonly db: Database;
  readonly queue: DeliveryQueue;
  readonly locks: Locks;
  readonly signals: Signals;
  close(): Promise<void>;
}

/** Is told of a background failure. The work is tried again by itself. */
export type ErrorReporter = (error: unknown, doing: string) => void;
