import type { QueryEngine } from '@wakit/query-spec';
import type { RealtimeHook, RealtimeHookName } from './hooks.js';
import type { RealtimeLimits } from './limits.js';
import type { Connection } from './peer.js';

export interface RealtimeOptions {
  engine: QueryEngine;
  limits?: Partial<RealtimeLimits>;
  /** Hears of failures that clients are not told of. A process warning unless given. */
  onError?: (error: unknown) => void;
}

export interface RealtimeStats {
  connections: number;
  subscriptions: number;
}

/** The protocol core. Hand it to one or more transports. */
export interface Realtime {
  /** Returns a function that removes the hook. Hooks on reads and writes belong to the engine. */
  hook(name: RealtimeHookName, hook: RealtimeHook): () => void;
  /** Closes connections as unauthorized. Rules are read once, so call it when they change. */
  disconnect(which: (connection: Connection) => boolean): void;
  /** Closes the subscribers of the model with this key, to tell them that they missed a change. */
  interrupt(model: string): void;
  /** Whether anyone subscribes to the model with this key, and so whether to announce its changes. */
  isWatched(model: string): boolean;
  stats(): RealtimeStats;
  /** Answers the messages that were accepted, then closes every connection. */
  close(): Promise<void>;
}
