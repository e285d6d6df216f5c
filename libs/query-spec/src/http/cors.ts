import type { HttpOptions, HttpRequest } from './types.js';

const EXPOSED = [
  'Content-Range',
  'X-Api-Range-Total',
  'X-Api-Range-Etotal',
  'X-Api-Range-Size',
  'X-Api-Range-From',
  'X-Api-Modelname',
  'X-No-Data-Found',
  'X-Limit',
  'X-Ignored-Keys',
  'X-Page-Capped',
].join(', ');

export const METHODS = ['GET', 'POST', 'PUT', 'PATCH', 'DELETE', 'OPTIONS'] as const;

const ALLOWED_METHODS = METHODS.join(', ');

export function addCors(
  headers: Record<string, string>,
  request: Pick<HttpRequest, 'headers'>,
  cors: HttpOptions['cors'],
): void {
  if (cors === false) return;
  const { origin, 'access-control-request-headers': asked } = request.headers;
  const isListed = typeof origin === 'string' && cors?.origins?.includes(origin);
  headers['access-control-allow-origin'] = isListed ? origin : '*';
  if (isListed) headers['access-control-allow-credentials'] = 'true';
  headers['access-control-allow-methods'] = ALLOWED_METHODS;
  headers['access-control-allow-headers'] =
    typeof asked === 'string' ? asked : 'Content-Type, Authorization';
  headers['access-control-max-age'] = '86400';
  headers['access-control-expose-headers'] = EXPOSED;
  headers.vary = 'Origin';
}
