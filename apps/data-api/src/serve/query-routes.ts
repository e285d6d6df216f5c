import { queryPlugin } from '@wakit/query-spec/fastify';
import { setAccess } from '@wakit/server-kit';
import type { FastifyInstance } from 'fastify';
import type { Api, Feature } from './api.js';

/** The rate limit and its like answer before the plugin can add CORS headers. A page must see why. */
function shareRefusals(scope: FastifyInstance, origins: readonly string[]): void {
  scope.addHook('onSend', ({ headers: { origin } }, reply, payload, done) => {
    if (origin && !reply.hasHeader('access-control-allow-origin')) {
      const isListed = origins.includes(origin);
      reply.header('access-control-allow-origin', isListed ? origin : '*');
      if (isListed) reply.header('access-control-allow-credentials', 'true');
      reply.header('access-control-expose-headers', 'Retry-After').header('vary', 'Origin');
    }
    done(null, payload);
  });
}

/** The server's bare address leads there too, unless something else is at `/`. */
function pointToDocs(api: Api, path: string): void {
  const { archive, sites, http } = api.config;
  api.mention((url) => `API reference: ${url}${path}`);
  const mounts = [...Object.values(http), ...sites.map((site) => site.url_prefix)];
  if (archive !== undefined || mounts.includes('/')) return;
  api.server.app.get('/', { config: { access: 'optional' } }, (_request, reply) =>
    reply.redirect(`.${path}`),
  );
}

/** Both HTTP dialects, the function routes, OpenAPI and its page. */
export const addQueryRoutes: Feature = async (api) => {
  const {
    config: { http },
    server,
    engine,
  } = api;
  await server.app.register(async (scope) => {
    // The engine refuses strangers itself: it knows the public models, and the protocol's errors.
    setAccess(scope, 'optional');
    if (http.cors) shareRefusals(scope, server.settings.allowed_origins);
    await scope.register(queryPlugin, {
      engine,
      user: (request) => request.user,
      bodyPrefix: http.body_prefix,
      headerPrefix: http.header_prefix,
      openApiPath: http.openapi_path,
      docsPath: http.docs_path,
      title: http.title,
      cors: http.cors && { origins: server.settings.allowed_origins },
      maxBodyBytes: server.settings.max_request_bytes,
      singleRecordAsObject: http.single_record_as_object,
      contentRangeUnit: http.content_range_unit,
      detailFormat: http.detail_format,
    });
  });
  if (http.docs_path) pointToDocs(api, http.docs_path);
};
