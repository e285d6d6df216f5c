import type { Readable } from 'node:stream';
import type {
  AccountState,
  Instant,
  Jid,
  LiveEvent,
  MediaRef,
  OutboundMessage,
} from '@wakit/contracts';
import type { AccountStore } from './store.js';

/** pino's loggers fit. Nothing secret is passed to it. */
export interface AccountLogger {
  warn(fields: object, message: string): void;
}

/** A token bucket: `burst` sends at once, then `perSecond`. */
export interface SendRate {
  perSecond: number;
  burst: number;
}

export interface AccountOptions {
  store: AccountStore;
  /**
   * Stores events, in order. WhatsApp is told of them only once this resolves. An event can come
   * more than once, with the same `key`. Calls can overlap.
   */
  onEvents: (events: LiveEvent[]) => void | Promise<void>;
  onState?: (state: AccountState) => void;
  logger?: AccountLogger;
  sendRate?: SendRate;
  /** The largest file to send or fetch. Default: 100 MiB. */
  maxMediaBytes?: number;
}

/** A file's bytes, or a function that opens them when their turn comes. */
export type MediaSource = Uint8Array | (() => Readable | Promise<Readable>);

export interface SendResult {
  /** WhatsApp's id of the message, which receipts and replies will name. */
  keyId: string;
  chat: Jid;
  timestamp: Instant;
  /** The send as an event of the owner's. It is not passed to `onEvents`. */
  event: LiveEvent;
}

/** One WhatsApp account, whichever way it is reached. */
export interface Account {
  readonly type: 'baileys' | 'cloud-api';
  readonly state: AccountState;
  /** Begins to connect, or to pair. Progress goes to `onState`. Harmless while running. */
  start(): Promise<void>;
  /** Disconnects and keeps the login. Nothing is written to the store after it resolves. */
  stop(): Promise<void>;
  /**
   * Resolves on the server's acknowledgement. Repeating an acknowledged `id` sends nothing.
   * Throws a `LinkError`.
   */
  send(message: OutboundMessage, media?: MediaSource): Promise<SendResult>;
  /**
   * Streams a message's file. The checks end with the stream: if it fails, with a `LinkError`,
   * discard what it gave.
   */
  downloadMedia(ref: MediaRef): Promise<Readable>;
}
