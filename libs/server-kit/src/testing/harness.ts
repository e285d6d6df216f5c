import http from 'node:http';
import https from 'node:https';
import { buffer } from 'node:stream/consumers';
import { onTestFinished } from 'vitest';
import { createLogger, createServer } from '../index.js';

/** A server with `/hello` and `/echo` on a free loopback port, stopped when the test ends. */
export async function testServer(settings = {}, options = {}, addRoutes = async (_server) => {}) {
  const lines = [];
  const server = await createServer({
    name: 'test',
    settings: { port: 0, ...settings },
    logger: createLogger({ destination: { write: (line) => lines.push(JSON.parse(line)) } }),
    ...options,
  });
  onTestFinished(() => server.stop().catch(() => undefined));
  server.addProbes();
  server.addAdminRoutes();
  server.app.get('/hello', (request) => ({ user: request.user?.user_id, ip: request.clientIp }));
  server.app.post('/echo', (request) => ({ body: request.body }));
  await addRoutes(server);
  const urls = await server.start();
  return { server, lines, urls, url: urls[0] };
}

/** Unlike fetch, it can set `Host`, trust a certificate and leave the body compressed. */
export function call(url, { body, ...options } = {}) {
  return new Promise((resolve, reject) => {
    const client = url.startsWith('https') ? https : http;
    const request = client.request(url, { agent: false, ...options }, (response) => {
      const certificate = response.socket.getPeerX509Certificate?.();
      buffer(response).then((bytes) => {
        const { statusCode: status, headers } = response;
        const isJson = headers['content-type']?.includes('json') && !headers['content-encoding'];
        const json = isJson ? JSON.parse(bytes.toString()) : undefined;
        resolve({ status, headers, bytes, json, certificate });
      }, reject);
    });
    request.on('error', reject).end(body);
  });
}

export const basic = (pair) => `Basic ${Buffer.from(pair).toString('base64')}`;
