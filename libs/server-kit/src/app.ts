import Fastify, {
  type FastifyBaseLogger,
  type FastifyInstance,
  type FastifyRequest,
  LogController,
} from 'fastify';
import type { ServerSettings } from './config/settings.js';
import { errorHandler } from './edge/error-handler.js';
import { NO_BODY_LIMIT } from './edge/size-limit.js';
import { HttpError } from './errors.js';
import { requestId } from './observe/requests.js';

const MAX_PATH_PARAMETER_LENGTH = 2048;

/** A Fastify instance that logs and fails in the kit's way. */
export async function createApp(
  settings: ServerSettings,
  log: FastifyBaseLogger,
  report: (error: unknown, request: FastifyRequest) => void,
): Promise<FastifyInstance> {
  const handleError = errorHandler(report);
  const app = Fastify({
    loggerInstance: log,
    logController: new LogController({
      disableRequestLogging: true,
      requestIdLogLabel: 'request_id',
    }),
    genReqId: requestId,
    trustProxy: settings.trust_proxy,
    bodyLimit: NO_BODY_LIMIT,
    routerOptions: { maxParamLength: MAX_PATH_PARAMETER_LENGTH },
    frameworkErrors: handleError,
    return503OnClosing: false,
  });
  app.setErrorHandler(handleError);
  app.setNotFoundHandler(() => {
    throw new HttpError(404, 'not_found', 'Nothing is served at this path.');
  });

  if ([settings, ...settings.listeners].some((listener) => listener.compression)) {
    const { default: compress } = await import('@fastify/compress');
    // Bodies are not inflated: the size limit and signatures apply to the bytes as sent.
    await app.register(compress, { encodings: ['gzip', 'br'], globalDecompression: false });
  }
  return app;
}
