import type { Awaitable, QueryUser, RequestInfo } from '../security/provider.js';

export interface HttpOptions {
  /** Where the body dialect is mounted. Default: `/resolvespec`. */
  bodyPrefix?: string | false;
  /** Where the header dialect is mounted. Default: `/restheadspec`. */
  headerPrefix?: string | false;
  /** Default: `/openapi`. */
  openApiPath?: string | false;
  /** Default: `/docs`. */
  docsPath?: string | false;
  /** The title of the OpenAPI document and its page. */
  title?: string;
  /** Listed origins may send credentials; any other gets `*`. With false, no CORS headers are sent. */
  cors?: { origins?: readonly string[] } | false;
  /** Default: 10 MiB. */
  maxBodyBytes?: number;
  /** Sends a list of one row as an object, unless the client says otherwise. Default: false. */
  singleRecordAsObject?: boolean;
  /** Starts Content-Range with `items `, as the Go server does. Default: false. */
  contentRangeUnit?: boolean;
  /** Which keys the detail format has: the body dialect's envelope, Go's `items`, or both (default). */
  detailFormat?: 'both' | 'envelope' | 'items';
}

export const DEFAULT_MAX_BODY_BYTES = 10 * 1024 * 1024;

/** A request, whatever framework received it. */
export interface HttpRequest {
  readonly method: string;
  /** The path and query, from where the API is mounted. */
  readonly url: string;
  /** What the host has put before that. */
  readonly base: string;
  readonly headers: RequestInfo['headers'];
  /** Names and values in turn, with repeated headers kept apart. */
  readonly rawHeaders: readonly string[];
  body(): Awaitable<Uint8Array | undefined>;
  /** Set if the host authenticates requests itself. */
  readonly user: (() => Awaitable<QueryUser | undefined>) | undefined;
}

export interface HttpResponse {
  readonly status: number;
  readonly headers: Record<string, string>;
  readonly body: string;
}
