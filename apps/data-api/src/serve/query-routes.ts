import { queryPlugin } from '@wakit/query-spec/fastify';
import { setAccess } from '@wakit/server-kit';
import type { Feature } from './api.js';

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
  if (http.docs_path) api.mention((url) => `API reference: ${url}${http.docs_path}`);
};
