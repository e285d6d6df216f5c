import type { QueryUser } from '@wakit/query-spec';

export const CONNECT_TIMEOUT_MS = 30_000;
export const PUBLISH_TIMEOUT_MS = 5000;
export const DISCONNECT_TIMEOUT_MS = 10_000;

export interface PublishEventOptions {
  /** Who may have it: everyone unless given. An external broker's own ACL decides instead. */
  audience?: (user: QueryUser | undefined) => boolean;
}

export interface MqttTransport {
  /**
   * Publishes JSON under `eventPrefix`, at QoS 1. What cannot be in a topic level becomes `_`.
   * A failure goes to `onError`.
   */
  publishEvent(levels: readonly string[], payload: unknown, options?: PublishEventOptions): void;
  /** Answers the messages that were accepted, then disconnects. */
  close(): Promise<void>;
}

export interface MqttLogin {
  clientId: string;
  username: string | undefined;
  password: string | undefined;
  ip: string | undefined;
}

export interface LoginOptions {
  /**
   * Instead of the engine's `authenticate`, which is given the password as a bearer token, or the
   * user name if there is no password. A throw refuses the client.
   */
  authenticate?: (login: MqttLogin) => QueryUser | undefined | Promise<QueryUser | undefined>;
  /** Lets in a client with no user. By default, only if nothing here asks for users. */
  allowAnonymous?: boolean;
}
