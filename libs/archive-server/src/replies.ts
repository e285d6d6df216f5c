import type { IncomingMessage, ServerResponse } from 'node:http';
import type { QueryError } from '@wakit/query-spec';

/** A request's path and query, whatever its target looks like. */
export function targetOf(request: IncomingMessage): { path: string; query: URLSearchParams } {
  const [path = '', ...query] = (request.url ?? '').split('?');
  return { path, query: new URLSearchParams(query.join('?')) };
}

export function sendJson(response: ServerResponse, body: unknown, status = 200): void {
  response.writeHead(status, {
    'Content-Type': 'application/json; charset=utf-8',
    'Cache-Control': 'no-store',
    'X-Content-Type-Options': 'nosniff',
  });
  response.end(JSON.stringify(body));
}

/** In the envelope of the query API, so that a client handles one shape of error. */
export function sendError(response: ServerResponse, error: QueryError): void {
  if (response.headersSent) response.destroy();
  else sendJson(response, { success: false, data: null, error }, error.status);
}
