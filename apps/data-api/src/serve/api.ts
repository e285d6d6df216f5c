import type { QueryEngine } from '@wakit/query-spec';
import type { Authenticator, Server } from '@wakit/server-kit';
import type { Config } from '../config/schema.js';

/** A server being put together, before it listens. */
export interface Api {
  config: Config;
  server: Server;
  engine: QueryEngine;
  /** Undefined when no credentials are configured. */
  authenticate: Authenticator | undefined;
}

/** Adds routes or services. Whatever it opens, it closes in `onShutdown` or `onStopped`. */
export type Feature = (api: Api) => void | Promise<void>;
