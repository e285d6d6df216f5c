import type { IncomingHttpHeaders } from 'node:http';
import type { QueryUser } from '@wakit/query-spec';

export type TransportName = 'websocket' | 'mqtt';

/** A client, as hooks see it. */
export interface Connection {
  readonly id: string;
  readonly transport: TransportName;
  /** A `before_connect` hook may set it. */
  user: QueryUser | undefined;
  /** For the host's own use, such as a tenant. */
  readonly metadata: Map<string, unknown>;
  readonly ip?: string;
  /** Of the WebSocket's opening request. */
  readonly headers?: IncomingHttpHeaders;
  /** The id in an MQTT client's topics. */
  readonly clientId?: string;
}

export type CloseReason =
  'unauthorized' | 'too slow' | 'too busy' | 'missed changes' | 'shutdown' | 'idle';

/** What a transport gives the protocol core for one client. */
export interface Peer {
  identity: Omit<Connection, 'id' | 'metadata'>;
  /** Calls `sent` once the text has left this process. Without a topic it is a response. */
  write(text: string, sent: () => void, topic?: string): void;
  close(reason: CloseReason): void;
  notifyTopic?(subscriptionId: string): string;
  /** Replaces the limit of the same name. */
  writeTimeoutMs?: number;
}
