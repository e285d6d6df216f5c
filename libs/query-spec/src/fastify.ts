import type { FastifyError, FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import type { QueryEngine } from './engine/engine.js';
import { addCors, METHODS } from './http/cors.js';
import { tooLarge } from './http/exchange.js';
import { Router } from './http/router.js';
import { DEFAULT_MAX_BODY_BYTES, type HttpOptions, type HttpResponse } from './http/types.js';
import type { Awaitable, QueryUser } from './security/provider.js';

export interface QueryPluginOptions extends HttpOptions {
  engine: QueryEngine;
  /** Says who is asking, in place of the security provider's `authenticate`. */
  user?: (request: FastifyRequest) => Awaitable<QueryUser | undefined>;
}

function send(reply: FastifyReply, { status, headers, body }: HttpResponse): void {
  void reply.code(status).headers(headers).send(body);
}

/** Each pattern once, whatever its parameters are called. */
function routePatterns({ paths, engine }: Router): Set<string> {
  const dialects = [paths.body, paths.header].flatMap((prefix) =>
    prefix === undefined ? [] : `${prefix}/*`,
  );
  const functions = engine.functions.map(({ definition }) =>
    definition.path
      .split('/')
      .map((part, index) => (part.startsWith(':') ? `:part${index}` : part))
      .join('/'),
  );
  return new Set([
    ...dialects,
    ...functions,
    ...[paths.openApi, paths.docs].flatMap((path) => path ?? []),
  ]);
}

/** Serves both dialects. It is encapsulated: its body parser and error handler stay its own. */
export async function queryPlugin(
  app: FastifyInstance,
  options: QueryPluginOptions,
): Promise<void> {
  const router = new Router(options.engine, options);
  const { user, maxBodyBytes = DEFAULT_MAX_BODY_BYTES } = options;
  const base = app.prefix.replace(/\/$/, '');

  app.removeAllContentTypeParsers();
  app.addContentTypeParser('*', { parseAs: 'buffer' }, (_request, body, done) => done(null, body));
  app.setErrorHandler((error: FastifyError, request, reply) => {
    if (error.code !== 'FST_ERR_CTP_BODY_TOO_LARGE') throw error;
    const response = router.refuse(
      tooLarge(maxBodyBytes),
      router.match(request.method, request.url.slice(base.length)),
    );
    addCors(response.headers, request, options.cors);
    send(reply, response);
  });

  function handler(request: FastifyRequest, reply: FastifyReply): void {
    const method = request.method === 'HEAD' ? 'GET' : request.method;
    const url = request.url.slice(base.length);
    const route = router.match(method, url);
    if (!route) return reply.callNotFound();
    const { headers, raw } = request;
    const body = (): Uint8Array | undefined => request.body as Uint8Array | undefined;
    router
      .respond(
        {
          method,
          url,
          base,
          headers,
          rawHeaders: raw.rawHeaders,
          body,
          user: user && (() => user(request)),
        },
        route,
      )
      .then((response) => send(reply, response))
      .catch((error: unknown) => void reply.send(error));
  }

  for (const url of routePatterns(router)) {
    app.route({ method: [...METHODS], url, bodyLimit: maxBodyBytes, handler });
  }
}
