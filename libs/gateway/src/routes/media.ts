import { errorCode } from '@wakit/contracts';
import { HttpError } from '@wakit/server-kit';
import type { FastifyInstance } from 'fastify';
import type { Gateway } from '../gateway.js';
import type { ByteRange } from '../media/files.js';
import { UNKNOWN_TYPE } from '../media/media.js';
import { findAccount, notFound } from './scope.js';

/** A hook may ask for a file the moment that it hears of it. */
const DOWNLOAD_WAIT_MS = 30_000;

/** The sender chose the type, so only those that a browser cannot run are shown in place. */
const SHOWN_IN_PLACE = /^(image\/(jpeg|png|gif|webp)|(audio|video)\/[\w.-]+)$/;

/** Undefined for the whole file, which is also the answer to a range that cannot be read. */
function requestedRange(header: string | undefined, size: number): ByteRange | undefined {
  const [, from, to] = /^bytes=(\d*)-(\d*)$/.exec(header ?? '') ?? [];
  if (!from && !to) return undefined;
  const start = from ? Number(from) : Math.max(size - Number(to), 0);
  const end = Math.min(from && to ? Number(to) : Infinity, size - 1);
  if (start <= end) return { start, end };
  throw new HttpError(416, 'range_not_satisfiable', `The file has ${size} bytes.`, {
    headers: { 'content-range': `bytes */${size}` },
  });
}

export function mediaRoutes(api: FastifyInstance, gateway: Gateway): void {
  const { media } = gateway;

  // The name is only ever looked up in the database: no part of a URL reaches the file system.
  api.get<{ Params: { id: string; name: string } }>('/media/:id/:name', async (request, reply) => {
    const { id, name } = request.params;
    await findAccount(gateway, request, id);
    const file = await media.find(id, name, DOWNLOAD_WAIT_MS);
    if (!file) throw notFound('file', name);
    if (file.status === 'failed') throw new HttpError(410, 'media_failed', file.error ?? '');
    if (file.size === null) {
      const message = `The file has not been downloaded yet. ${file.error ?? ''}`.trim();
      return reply.code(503).header('retry-after', 30).send({ error: 'media_pending', message });
    }
    const range = requestedRange(request.headers.range, file.size);
    const bytes = await media.read(file, range).catch((error: unknown) => {
      throw errorCode(error) === 'ENOENT' ? notFound('file', name) : error;
    });
    const type = /^[\w.+-]+\/[\w.+-]+/.exec(file.mime_type)?.[0].toLowerCase() ?? UNKNOWN_TYPE;
    if (range)
      reply.code(206).header('content-range', `bytes ${range.start}-${range.end}/${file.size}`);
    return reply
      .headers({
        'content-type': type,
        'content-length': range ? range.end - range.start + 1 : file.size,
        'content-disposition': SHOWN_IN_PLACE.test(type) ? 'inline' : 'attachment',
        'content-security-policy': "default-src 'none'; media-src 'self'; sandbox",
        'x-content-type-options': 'nosniff',
        'accept-ranges': 'bytes',
        'cache-control': 'private',
      })
      .send(bytes);
  });
}
