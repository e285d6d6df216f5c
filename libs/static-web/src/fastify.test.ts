import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import Fastify from 'fastify';
import { describe, expect, it, onTestFinished } from 'vitest';
import { replyWithBytes, replyWithFile, staticWebPlugin } from './fastify.js';
import { localProvider, sendBytes, sendFile, StaticWeb } from './index.js';
import { clientOf, folderOf, listen } from './testing/harness.js';

const video = 'v'.repeat(400_000);
const folder = folderOf({ 'secret.txt': 'secret', 'www/index.html': 'home', 'www/v.mp4': video });
const root = join(folder, 'www');
symlinkSync('../secret.txt', join(root, 'link.txt'));

async function start(addRoutes) {
  const app = Fastify();
  onTestFinished(() => app.close());
  await addRoutes(app);
  await app.listen({ host: '127.0.0.1', port: 0 });
  return clientOf(app.server.address().port);
}

async function webAt(urlPrefix) {
  const web = new StaticWeb();
  web.mount({ urlPrefix, provider: await localProvider(root) });
  return web;
}

it("the plugin serves what the application's own routes do not", async () => {
  const { get, read } = await start(async (app) => {
    await app.register(staticWebPlugin, { web: await webAt('/') });
    await app.register(staticWebPlugin, { web: await webAt('/site'), prefix: '/v1' });
    app.get('/api', () => 'api');
  });
  const paths = ['/', '/api', '/v1/site', '/v1/site/index.html', '/none', '/v.mp4'];
  expect(await Promise.all(paths.map(read))).toEqual(['home', 'api', 'home', 'home', 404, video]);
  expect((await get('/')).headers['content-type']).toBe('text/html');
  expect((await get('/v.mp4', {}, 'HEAD')).headers['content-length']).toBe('400000');
  expect((await get('/', { 'if-none-match': '*' })).status).toBe(304);
  expect((await get('/', { 'content-type': 'application/json' }, 'POST')).status).toBe(405);
});

describe.each([
  [
    'Node',
    (options) =>
      listen(async (req, res) => {
        const name = new URL(req.url, 'http://localhost').searchParams.get('name');
        if (!name) await sendBytes(req, res, Buffer.from('thumbnail'));
        else if (!(await sendFile(req, res, name, options))) res.writeHead(404).end();
      }),
  ],
  [
    'Fastify',
    (options) =>
      start((app) => {
        app.get('/', async ({ query: { name } }, reply) => {
          if (!name) await replyWithBytes(reply, Buffer.from('thumbnail'));
          else if (!(await replyWithFile(reply, name, options))) await reply.code(404).send();
        });
      }),
  ],
])('one file, through %s', (_name, serve) => {
  it('has ranges, an ETag and the given headers', async () => {
    const { get } = await serve({ root, headers: { 'Cache-Control': 'private, max-age=5' } });
    const part = await get('/?name=v.mp4', { range: 'bytes=5-7' });
    expect(part).toMatchObject({
      status: 206,
      text: 'vvv',
      headers: { 'content-type': 'video/mp4', 'cache-control': 'private, max-age=5' },
    });
    expect((await get('/?name=v.mp4', { 'if-none-match': part.headers.etag })).status).toBe(304);
    expect((await get('/?name=v.mp4', {}, 'HEAD')).headers['content-length']).toBe('400000');
    expect((await get('/', { range: 'bytes=-4' })).text).toBe('nail');
    expect((await get('/', {}, 'HEAD')).headers['content-length']).toBe('9');
  });

  it('cannot leave its root', async () => {
    const { read } = await serve({ root });
    for (const name of ['../secret.txt', 'link.txt', `${folder}/secret.txt`, '.', 'a%00', 'none']) {
      expect(await read(`/?name=${name}`), name).toBe(404);
    }
  });
});
