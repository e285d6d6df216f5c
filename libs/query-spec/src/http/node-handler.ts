import type { IncomingMessage, ServerResponse } from 'node:http';
import type { QueryEngine } from '../engine/engine.js';
import { QueryError } from '../errors.js';
import type { Awaitable, QueryUser } from '../security/provider.js';
import { tooLarge } from './exchange.js';
import { type Route, Router } from './router.js';
import { DEFAULT_MAX_BODY_BYTES, type HttpOptions } from './types.js';

export interface QueryHandlerOptions extends HttpOptions {
  /** Says who is asking, in place of the security provider's `authenticate`. */
  user?: (request: IncomingMessage) => Awaitable<QueryUser | undefined>;
}

/** Other paths go to `next`, or get 404 without one. */
export type QueryHandler = (
  request: IncomingMessage,
  response: ServerResponse,
  next?: () => void,
) => void;

const NOWHERE: Route = {
  answer: () => Promise.reject(new QueryError('not_found', 'There is nothing at this path.')),
};

function readBody(request: IncomingMessage, maxBytes: number): Promise<Uint8Array | undefined> {
  // Middleware before us, such as Express's, may have read it already.
  if (request.readableEnded) {
    const { body } = request as { body?: unknown };
    if (body === undefined || body instanceof Uint8Array) return Promise.resolve(body);
    return Promise.resolve(Buffer.from(typeof body === 'string' ? body : JSON.stringify(body)));
  }
  return new Promise((resolve, reject) => {
    if (Number(request.headers['content-length']) > maxBytes) throw tooLarge(maxBytes);
    const chunks: Buffer[] = [];
    let size = 0;
    request.on('data', (chunk: Buffer) => {
      size += chunk.length;
      if (size <= maxBytes) chunks.push(chunk);
      else reject(tooLarge(maxBytes));
    });
    request.once('end', () => resolve(Buffer.concat(chunks)));
    request.once('error', () =>
      reject(new QueryError('invalid_request', 'The body was cut short.')),
    );
  });
}

/** Serves both dialects from `node:http`, or as Express or Connect middleware. */
export function createQueryHandler(
  engine: QueryEngine,
  options: QueryHandlerOptions = {},
): QueryHandler {
  const router = new Router(engine, options);
  const { user, maxBodyBytes = DEFAULT_MAX_BODY_BYTES } = options;
  return (request, response, next) => {
    const { url = '/', headers, rawHeaders } = request;
    const method = request.method === 'HEAD' ? 'GET' : (request.method ?? 'GET');
    const route = router.match(method, url);
    if (!route && next) return next();
    const body = (): Promise<Uint8Array | undefined> => readBody(request, maxBodyBytes);
    const base = (request as { baseUrl?: string }).baseUrl ?? '';
    router
      .respond(
        { method, url, base, headers, rawHeaders, body, user: user && (() => user(request)) },
        route ?? NOWHERE,
      )
      .then((answer) => {
        answer.headers['content-length'] = String(Buffer.byteLength(answer.body));
        if (answer.status === 413) answer.headers.connection = 'close';
        response.writeHead(answer.status, answer.headers).end(answer.body);
      })
      .catch((error: unknown) => {
        router.engine.services.report(error);
        response.destroy();
      });
  };
}
