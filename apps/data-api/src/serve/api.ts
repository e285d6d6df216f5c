import type { ModelDefinition, QueryEngine } from '@wakit/query-spec';
import type { Realtime } from '@wakit/realtime';
import type { Authenticator, Server } from '@wakit/server-kit';
import type { Config } from '../config/schema.js';

/** What there is before any data is open. */
export interface Host {
  config: Config;
  server: Server;
  /** Undefined when no credentials are configured. */
  authenticate: Authenticator | undefined;
}

/** A server being put together, before it listens. */
export interface Api extends Host {
  models: readonly ModelDefinition[];
  engine: QueryEngine;
  realtime: Realtime;
  /** Adds a line to what is printed once the server is up. `url` is where it listens. */
  mention(line: (url: string) => string): void;
}

/** Adds routes or services. Whatever it opens, it closes in `onShutdown` or `onStopped`. */
export type Feature = (api: Api) => void | Promise<void>;
