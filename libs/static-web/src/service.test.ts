import { utimesSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, vi } from 'vitest';
import * as web from './index.js';
import { folderOf, listen, site } from './testing/harness.js';

const { memoryProvider, StaticWeb } = web;
const provider = memoryProvider({
  'index.html': 'home',
  'a.JS': '0123456789',
  'v1.2.html': 'notes',
  'docs/index.html': 'docs',
  '.env': 'env',
});

describe('mounts', () => {
  it('match by the longest run of whole segments, and pass on the rest', async () => {
    const service = new StaticWeb();
    service.mount({ urlPrefix: '/app/', provider: memoryProvider({ 'v2/a': 'outer', le: 'no' }) });
    service.mount({ urlPrefix: '/app/v2', provider: memoryProvider({ a: 'inner' }) });
    const { read } = await listen((req, res) => service.handler(req, res, () => res.end('next')));
    expect(service.listMounts()).toEqual(['/app', '/app/v2']);
    const paths = ['/app/v2/a', '/apple', '/app/none', '/other/%zz'];
    expect(await Promise.all(paths.map(read))).toEqual(['inner', 'next', 404, 'next']);
    expect(await (await listen(service.handler)).read('/apple')).toBe(404);
  });

  it('close a provider with its last mount', async () => {
    const shared = { ...provider, close: vi.fn() };
    const { web: service } = await site(
      ['/a', '/b'].map((urlPrefix) => ({ urlPrefix, provider: shared })),
    );
    await service.unmount('/a/');
    expect(shared.close).not.toHaveBeenCalled();
    await service.close();
    expect(shared.close).toHaveBeenCalledOnce();
    await expect(service.unmount('/a')).rejects.toMatchObject({ code: 'MOUNT_NOT_FOUND' });
  });

  it('refuse bad options', async () => {
    const { web: service } = await site({ urlPrefix: '/a', provider });
    expect(() => service.mount({ urlPrefix: 'b', provider })).toThrow('not a URL prefix');
    expect(() => service.mount({ urlPrefix: '/a/', provider })).toThrow('already mounted');
    expect(() => new StaticWeb({ defaultCacheTime: -1 })).toThrow('negative');
    expect(() => web.simpleCache(NaN)).toThrow('not a cache time');
  });

  it('can show dotfiles, add headers and redirect folders', async () => {
    const options = { dotfiles: true, redirectDirectories: true, headers: { 'X-Site': 'a' } };
    const { get } = await site({ urlPrefix: '/app', provider, ...options });
    expect(await get('/app/.env')).toMatchObject({ text: 'env', headers: { 'x-site': 'a' } });
    expect((await get('/app?x=1')).headers.location).toBe('./app/?x=1');
    expect((await get('//app//docs')).headers.location).toBe('./docs/');
    expect((await get('/app/docs/')).text).toBe('docs');
  });
});

it.each([
  ['none', undefined, [404, 404, 404, 404, 404]],
  ['html', web.htmlFallback('/index.html'), ['home', 'home', 404, 404, 404]],
  [
    'extension',
    web.extensionFallback(['HTM', '.2'], 'index.html'),
    ['home', 404, 'home', 'home', 404],
  ],
  ['default', web.defaultExtensionFallback('index.html'), ['home', 'home', 404, 'home', 'home']],
  ['html extension', web.htmlExtensionFallback(['png']), [404, 404, 404, 404, 'notes']],
])('the %s fallback', async (_name, fallbackStrategy, expected) => {
  const { read } = await site({ provider, fallbackStrategy });
  const paths = ['/users/7', '/x.Htm', '/x.PNG', '/x.pdf', '/v1.2'];
  expect(await Promise.all(paths.map(read))).toEqual(expected);
});

describe('headers', () => {
  it('follow the file that is served', async () => {
    const cachePolicy = web.extensionCache({ '.js': 60, HTML: 0 }, 5);
    const fallbackStrategy = web.defaultExtensionFallback('index.html');
    const { get } = await site({ provider, cachePolicy, fallbackStrategy });
    expect((await get('/a.JS')).headers).toMatchObject({
      'content-type': 'application/javascript',
      'cache-control': 'public, max-age=60',
    });
    expect((await get('/report.pdf')).headers).toMatchObject({
      'content-type': 'text/html',
      'cache-control': 'no-cache, no-store, must-revalidate',
      pragma: 'no-cache',
      expires: '0',
    });
    expect(cachePolicy.getCacheTime('/a.png')).toBe(5);
  });

  it("have the service's defaults", async () => {
    const { get } = await site({ provider }, { defaultMIMETypes: { '.js': 'text/x-mine' } });
    expect((await get('/a.JS')).headers).toMatchObject({
      'content-type': 'text/x-mine',
      'cache-control': 'public, max-age=172800',
    });
  });

  it('know the types of the web', () => {
    const types = {
      'application/javascript': 'js mjs cjs',
      'text/css': 'css',
      'text/html': 'html HTM',
      'application/json': 'json map',
      'text/plain': 'txt',
      'text/markdown': 'md',
      'text/typescript': 'ts',
      'image/svg+xml': 'svg',
      'image/x-icon': 'ico',
      'application/wasm': 'wasm',
      'application/manifest+json': 'webmanifest',
      'font/woff2': 'woff2',
      'video/mp4': 'mp4',
      'audio/ogg': 'opus',
      'application/octet-stream': 'unheard constructor',
    };
    for (const [type, extensions] of Object.entries(types)) {
      for (const extension of extensions.split(' '))
        expect(web.mimeTypeOf(`a.${extension}`)).toBe(type);
    }
    expect(web.mimeTypeOf('html')).toBe('application/octet-stream');
  });
});

describe('HTTP', () => {
  it('answers conditions, ranges and methods', async () => {
    const { get } = await site({ provider });
    const { etag, 'last-modified': date } = (await get('/a.JS')).headers;
    const past = new Date(0).toUTCString();
    for (const [headers, status, text] of [
      [{ 'if-none-match': `"x", W/${etag}` }, 304, ''],
      [{ 'if-modified-since': date }, 304, ''],
      [{ 'if-modified-since': past }, 200],
      [{ 'if-modified-since': 'soon' }, 200],
      [{ 'if-none-match': '"x"', 'if-modified-since': date }, 200],
      [{ 'if-match': '"x"' }, 412],
      [{ 'if-match': etag, 'if-unmodified-since': past }, 200],
      [{ 'if-unmodified-since': past }, 412],
      [{ range: 'bytes=2-4' }, 206, '234'],
      [{ range: 'bytes=0-0' }, 206, '0'],
      [{ range: 'bytes=8-' }, 206, '89'],
      [{ range: 'bytes=8-99', 'if-range': etag }, 206, '89'],
      [{ range: 'bytes=-3', 'if-range': date }, 206, '789'],
      [{ range: 'bytes=-99' }, 206, '0123456789'],
      [{ range: 'bytes=2-4', 'if-range': '"x"' }, 200],
      [{ range: 'bytes=0-1,4-5' }, 200],
      [{ range: 'lines=1-2' }, 200],
      [{ range: 'bytes=10-' }, 416],
      [{ range: 'bytes=-0' }, 416],
    ]) {
      const expected = text === undefined ? { status } : { status, text };
      expect(await get('/a.JS', headers), JSON.stringify(headers)).toMatchObject(expected);
    }
    const contentRange = async (range) => (await get('/a.JS', { range })).headers['content-range'];
    expect(await contentRange('bytes=2-4')).toBe('bytes 2-4/10');
    expect(await contentRange('bytes=10-')).toBe('bytes */10');
    expect(await get('/a.JS', {}, 'HEAD')).toMatchObject({ headers: { 'content-length': '10' } });
    expect(await get('/a.JS', {}, 'PUT')).toMatchObject({
      status: 405,
      headers: { allow: 'GET, HEAD' },
    });
  });

  it('prefers a precompressed sibling, unless it is stale', async () => {
    const folder = folderOf({ 'a.js': 'plain', 'a.js.br': 'br', 'a.js.gz': 'gzip' });
    for (const name of ['a.js', 'a.js.br', 'a.js.gz']) utimesSync(join(folder, name), 1000, 1000);
    const { get } = await site({ provider: await web.localProvider(folder) });
    const accepting = (encodings) => get('/a.js', { 'accept-encoding': encodings });
    expect(await accepting('gzip, deflate, br')).toMatchObject({
      text: 'br',
      headers: {
        'content-encoding': 'br',
        'content-type': 'application/javascript',
        vary: 'Accept-Encoding',
      },
    });
    expect((await accepting('br;q=0.5, GZIP')).text).toBe('gzip');
    expect((await accepting('*, br;q=0')).text).toBe('gzip');
    expect((await accepting('identity')).text).toBe('plain');
    expect((await accepting('br')).headers.etag).not.toBe((await accepting('')).headers.etag);
    utimesSync(join(folder, 'a.js'), 2000, 2000);
    expect((await accepting('br, gzip')).text).toBe('plain');
  });
});
