import { errorMessage, type QueryErrorBody } from '@wakit/contracts';
import { QueryClientError, type QueryClientErrorCode } from './errors.js';
import { type Address, type Supplied, supply } from './transport.js';
import { toJson } from './wire-options.js';

export interface HttpOptions {
  /** Where the dialect is mounted, such as `http://127.0.0.1:8080/resolvespec`. */
  url: string | URL;
  /** Sent as a bearer token. */
  token?: Supplied<string | undefined>;
  headers?: Supplied<Record<string, string>>;
  fetch?: typeof fetch;
}

export interface HttpCall {
  method: string;
  /** What follows the table's path, escaped. */
  suffix?: string;
  headers?: Record<string, string>;
  body?: unknown;
  signal?: AbortSignal;
}

/** The engine nests its errors. Guards in front of it, such as a rate limit, send flat ones. */
interface Failure {
  error?: QueryErrorBody | QueryClientErrorCode;
  message?: string;
  remedy?: string;
}

export function pathSegment(text: string): string {
  // No escape keeps a URL parser from resolving these two.
  if (text !== '.' && text !== '..') return `/${encodeURIComponent(text)}`;
  throw new QueryClientError('INVALID_QUERY', `"${text}" cannot be part of a URL.`, {
    remedy: 'Use the body dialect for such an id.',
  });
}

export function badResponse(status?: number): QueryClientError {
  return new QueryClientError('BAD_RESPONSE', `The answer (HTTP ${status}) is not ResolveSpec.`, {
    status,
    remedy: "Check that the url is the dialect's mount, and any proxy on the way.",
  });
}

function failure({ status, headers }: Response, body: Failure | null): QueryClientError {
  const { error, message, remedy } = body ?? {};
  if (typeof error === 'string') {
    const retryAfter = headers.get('retry-after');
    const details = retryAfter ? { retry_after: Number(retryAfter) } : undefined;
    return new QueryClientError(error, message ?? error, { status, remedy, details });
  }
  if (!error?.code) return badResponse(status);
  const { details, detail } = error;
  return new QueryClientError(error.code, error.message, { status, remedy: detail, details });
}

export async function fetchJson(
  options: HttpOptions,
  { schema, entity }: Address,
  { method, suffix = '', headers, body, signal }: HttpCall,
): Promise<{ json: unknown; response: Response }> {
  const path = (schema ? pathSegment(schema) : '') + pathSegment(entity) + suffix;
  const token = await supply(options.token);
  const init = {
    method,
    signal,
    body: body === undefined ? undefined : toJson(body),
    headers: {
      ...(body !== undefined && { 'content-type': 'application/json' }),
      ...(token && { authorization: `Bearer ${token}` }),
      ...(await supply(options.headers)),
      ...headers,
    },
  };

  let response: Response;
  let text: string;
  try {
    response = await (options.fetch ?? fetch)(String(options.url).replace(/\/+$/, '') + path, init);
    text = await response.text();
  } catch (cause) {
    signal?.throwIfAborted();
    const reason = errorMessage((cause as Error).cause ?? cause);
    throw new QueryClientError('NETWORK_ERROR', `The server could not be reached: ${reason}`, {
      remedy: 'Check the url, and that the server is running.',
      cause,
    });
  }

  let json: unknown;
  try {
    json = JSON.parse(text);
  } catch {
    throw badResponse(response.status);
  }
  if (!response.ok) throw failure(response, json as Failure | null);
  return { json, response };
}
