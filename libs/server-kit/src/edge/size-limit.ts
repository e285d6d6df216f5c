import { Readable } from 'node:stream';
import { formatBytes } from '@wakit/contracts';
import type { FastifyInstance, FastifyRequest } from 'fastify';
import { HttpError } from '../errors.js';

/** Fastify's own limit is set to this, since it cannot vary by request. */
export const NO_BODY_LIMIT = Number.MAX_SAFE_INTEGER;

const LIMIT = 'maxRequestBytes';

function tooLarge(limit: number): HttpError {
  return new HttpError(413, 'request_too_large', `The request is over ${formatBytes(limit)}.`, {
    remedy: 'Send less at a time.',
    headers: { connection: 'close' },
  });
}

async function* capped(body: Readable, limit: number): AsyncIterable<Buffer> {
  let size = 0;
  // Destroying the request would cut the connection before the refusal is sent.
  for await (const chunk of body.iterator({ destroyOnReturn: false }) as AsyncIterable<Buffer>) {
    size += chunk.length;
    if (size > limit) throw tooLarge(limit);
    yield chunk;
  }
}

export class SizeLimit {
  constructor(
    private readonly defaultBytes: number,
    private readonly perRequest?: (request: FastifyRequest) => number | undefined,
  ) {}

  /** Decides a request's limit, given that of its route. */
  assign(request: FastifyRequest, routeLimit: number): number {
    const usual = routeLimit === NO_BODY_LIMIT ? this.defaultBytes : routeLimit;
    const limit = this.perRequest?.(request) ?? usual;
    request.setDecorator(LIMIT, limit);
    return limit;
  }

  /** Refuses a body by its declared length, or by counting where it declares none. */
  enforce(app: FastifyInstance): void {
    app.decorateRequest(LIMIT, this.defaultBytes);
    app.addHook('preParsing', (request, _reply, body, done) => {
      const declared = request.headers['content-length'];
      if (declared === undefined && (request.method === 'GET' || request.method === 'HEAD')) {
        return done(null, body);
      }
      const limit = request.getDecorator<number>(LIMIT);
      if (Number(declared) > limit) return done(tooLarge(limit));
      return done(
        null,
        declared ? body : Readable.from(capped(body, limit), { objectMode: false }),
      );
    });
  }
}
