import { STATUS_CODES } from 'node:http';
import { errorMessage, WakitError } from '@wakit/contracts';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { z } from 'zod';
import { fieldProblems } from '../config/issues.js';
import { HttpError } from '../errors.js';

const CLIENT_FAULTS = new Set(['usage', 'unsupported', 'damaged']);

/** Errors of the operating system name the server's own paths, and are no client's fault. */
const isSystemError = (error: unknown): boolean => error instanceof Error && 'syscall' in error;

function toHttpError(error: unknown): HttpError {
  if (error instanceof HttpError) return error;
  if (error instanceof WakitError && CLIENT_FAULTS.has(error.kind) && !isSystemError(error.cause)) {
    const { code, message, remedy } = error as WakitError;
    return new HttpError(400, code, message, { remedy });
  }
  if (error instanceof z.core.$ZodError) {
    const problems = fieldProblems(error.issues).slice(0, 10);
    const message = problems.map(({ field, problem }) => `${field || 'body'}: ${problem}`);
    return new HttpError(400, 'invalid_request', message.join('; '));
  }
  const status = (error as { statusCode?: unknown } | null | undefined)?.statusCode;
  if (typeof status === 'number' && status >= 400 && status < 500) {
    const words = { 400: 'invalid request', 413: 'request too large' }[status];
    const code = (words ?? STATUS_CODES[status] ?? 'error').toLowerCase().replaceAll(' ', '_');
    return new HttpError(status, code, errorMessage(error));
  }
  return new HttpError(500, 'internal_error', 'The server failed to handle the request.', {
    remedy: "Look for this response's X-Request-Id in the server's log.",
  });
}

/** Answers every failure in one shape, and tells the client nothing about unexpected ones. */
export function errorHandler(
  report: (error: unknown, request: FastifyRequest) => void,
): (error: unknown, request: FastifyRequest, reply: FastifyReply) => void {
  return (error, request, reply) => {
    const { status, code, message, remedy, headers } = toHttpError(error);
    if (status >= 500) report(error, request);
    reply.code(status).headers(headers).type('application/json');
    if (request.raw.httpVersionMajor > 1) reply.removeHeader('connection');
    void reply.send({ error: code, message, remedy });
  };
}
