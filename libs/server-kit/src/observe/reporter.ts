import { trace } from '@opentelemetry/api';
import type { FastifyRequest } from 'fastify';
import type { Logger } from 'pino';

/** Where a failure happened. Empty for one outside any request. */
export interface ErrorContext {
  requestId?: string;
  method?: string;
  /** The route's pattern, which unlike the URL holds no data. */
  route?: string;
  userId?: string | number;
}

export type ErrorReporter = (error: unknown, context: ErrorContext) => unknown;

/** Logs a failure and passes it on. A reporter that fails is only logged. */
export function errorReporter(
  log: Logger,
  reporter: ErrorReporter | undefined,
): (error: unknown, request?: FastifyRequest) => void {
  return (error, request) => {
    (request?.log ?? log).error({ err: error }, 'unexpected failure');
    if (error instanceof Error) trace.getActiveSpan()?.setAttribute('error.type', error.name);
    const context: ErrorContext = {
      requestId: request?.id,
      method: request?.method,
      route: request?.routeOptions.url,
      userId: request?.user?.user_id,
    };
    Promise.resolve()
      .then(() => reporter?.(error, context))
      .catch((err: unknown) => log.warn({ err }, 'the error reporter failed'));
  };
}
