import { once } from 'node:events';
import { createServer, request } from 'node:http';
import { text } from 'node:stream/consumers';
import { createQueryHandler } from '@wakit/query-spec';
import { queryPlugin } from '@wakit/query-spec/fastify';
import Fastify from 'fastify';

/** Sends headers as they are given: an array repeats its header. */
function clientOf(port: number, close: () => unknown) {
  async function send(method: string, path: string, headers = {}, body = undefined) {
    const payload =
      typeof body === 'object' && !Buffer.isBuffer(body) ? JSON.stringify(body) : body;
    const length = payload !== undefined && { 'content-length': Buffer.byteLength(payload) };
    const sent = request({
      host: '127.0.0.1',
      port,
      method,
      path,
      headers: { ...length, ...headers },
    });
    const [response] = await once(sent.end(payload), 'response');
    const raw = await text(response);
    const isJson = raw !== '' && response.headers['content-type']?.includes('json');
    return {
      status: response.statusCode,
      headers: response.headers,
      body: isJson ? JSON.parse(raw) : raw,
    };
  }
  return { send, close };
}

export async function serveWithNode(engine, options = {}) {
  const server = createServer(createQueryHandler(engine, options)).listen(0, '127.0.0.1');
  await once(server, 'listening');
  return clientOf(server.address().port, () => server.close());
}

export async function serveWithFastify(engine, options = {}) {
  const app = Fastify();
  await app.register(queryPlugin, { engine, ...options });
  await app.listen({ host: '127.0.0.1', port: 0 });
  return clientOf(app.server.address().port, () => app.close());
}

export const bearer = (token?: string) => (token ? { authorization: `Bearer ${token}` } : {});

export const pathOf = (...parts: unknown[]) =>
  parts
    .filter((part) => part !== undefined)
    .map((part) => `/${encodeURIComponent(String(part))}`)
    .join('');

export function answerOf({ status, headers, body }) {
  const ignored = headers['x-ignored-keys']?.split(',');
  if (status !== 200) return { ok: false, status, ...body.error };
  return { ok: true, data: body, ...(ignored && { metadata: { ignored_keys: ignored } }) };
}
