import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { rmSync, symlinkSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { chainProviders, localProvider, memoryProvider, zipProvider } from '../index.js';
import { folderOf, site, zipOf } from '../testing/harness.js';

const large = randomBytes(700_000);
const FILES = {
  'secret.txt': 'secret',
  'dist-old/a.txt': 'secret',
  'dist/index.html': 'home',
  'dist/about.html': 'about',
  'dist/docs/index.html': 'docs',
  'dist/img/a b é#.png': 'image',
  'dist/empty.txt': '',
  'dist/large.bin': large,
  'dist/.env': 'secret',
  'dist/.git/config': 'secret',
  'dist/.well-known/security.txt': 'contact',
};
const options = { stripPrefix: '/dist/' };
const zipFile = async () => join(folderOf({ 'a.zip': await zipOf(FILES) }), 'a.zip');

describe.each([
  ['local', () => localProvider(folderOf(FILES), options)],
  ['zip', async () => zipProvider(await zipFile(), options)],
  ['embed-zip', async () => zipProvider(await zipOf(FILES, { compress: false }), options)],
  ['embed', () => memoryProvider(FILES, options)],
  ['chain', () => chainProviders(memoryProvider({}), memoryProvider(FILES, options))],
])('the %s provider', (type, make) => {
  it('finds files, indexes and pages, and lists nothing', async () => {
    const provider = await make();
    const { read } = await site({ provider });
    expect(provider.type).toBe(type);
    for (const [path, expected] of Object.entries({
      '/': 'home',
      '/about?x=/y': 'about',
      '/docs': 'docs',
      '//docs/./': 'docs',
      '/docs/../about.html': 'about',
      '/dist/about.html': 'about',
      '/img/a%20b%20%C3%A9%23.png': 'image',
      '/empty.txt': '',
      '/.well-known/security.txt': 'contact',
      '/img': 403,
      '/missing': 404,
      '/about.html/x': 404,
      [`/${'x'.repeat(5000)}`]: 404,
      '/.env': 404,
      '/%2egit/config': 404,
      '/secret.txt': 404,
      '/../secret.txt': 404,
      '/dist-old/a.txt': 404,
      '/..%2fsecret.txt': 400,
      '/..%5csecret.txt': 400,
      '/index.html%00': 400,
      '/%zz': 400,
    })) {
      expect(await read(path), path).toBe(expected);
    }
  });

  it('never reveals a file outside its root', async () => {
    const { web } = await site({ provider: await make() });
    const pieces = '/ / .. . %2e%2e %2f \\ %5c %00 %252e dist dist-old/a.txt secret.txt .env';
    const paths = fc.array(fc.constantFrom(...pieces.split(' ')), { maxLength: 8 });
    const property = fc.asyncProperty(paths, async (parts) => {
      const { body } = await web.respond({ method: 'GET', url: `/${parts.join('')}`, headers: {} });
      expect(String(body)).not.toBe('secret');
    });
    await fc.assert(property, { seed: 1, numRuns: 300 });
  });

  it('sends a large file whole, and any range of it', async () => {
    const { get } = await site({ provider: await make() });
    expect((await get('/large.bin')).bytes.equals(large)).toBe(true);
    const offset = fc.nat(large.length - 1);
    const property = fc.asyncProperty(offset, offset, async (a, b) => {
      const [first, last] = [Math.min(a, b), Math.max(a, b)];
      const { status, bytes } = await get('/large.bin', { range: `bytes=${first}-${last}` });
      expect([status, bytes.equals(large.subarray(first, last + 1))]).toEqual([206, true]);
    });
    await fc.assert(property, { seed: 1, numRuns: 10 });
  });
});

describe('a folder', () => {
  it('must exist, also at a reload', async () => {
    const folder = folderOf({ file: '' });
    const provider = await localProvider(folder);
    const missing = { code: 'FOLDER_NOT_FOUND' };
    await expect(localProvider(join(folder, 'file'))).rejects.toMatchObject(missing);
    rmSync(folder, { recursive: true });
    await expect(provider.reload()).rejects.toMatchObject(missing);
  });

  it('follows only links that stay inside, and opens only regular files', async () => {
    const folder = folderOf(FILES);
    symlinkSync('../secret.txt', join(folder, 'dist/out.txt'));
    symlinkSync('../dist-old', join(folder, 'dist/out'));
    symlinkSync('about.html', join(folder, 'dist/in.html'));
    execFileSync('mkfifo', [join(folder, 'dist/pipe')]);
    const { read } = await site({ provider: await localProvider(folder, options) });
    const paths = ['/out.txt', '/out', '/out/a.txt', '/pipe', '/in.html'];
    expect(await Promise.all(paths.map(read))).toEqual([404, 404, 404, 404, 'about']);
  });

  it('shows an edit at once, even one that keeps the size and the date', async () => {
    const folder = folderOf({ 'a.txt': 'old' });
    const path = join(folder, 'a.txt');
    utimesSync(path, 1000, 1000);
    const { get } = await site({ provider: await localProvider(folder) });
    const before = await get('/a.txt');
    writeFileSync(path, 'new');
    utimesSync(path, 1000, 1000);
    expect((await get('/a.txt', { 'if-none-match': before.headers.etag })).text).toBe('new');
  });

  it('notices a change to a file that it remembers', async () => {
    const folder = folderOf({ 'a.txt': 'old' });
    const provider = await localProvider(folder);
    vi.setSystemTime(Date.now() + 60_000);
    onTestFinished(() => vi.useRealTimers());
    expect(await provider.open('a.txt')).toBe(await provider.open('a.txt'));
    writeFileSync(join(folder, 'a.txt'), 'newer');
    expect(String((await provider.open('a.txt')).content)).toBe('newer');
  });
});

it('a chain serves each name from the first provider that has it', async () => {
  const top = memoryProvider({ 'docs/a.txt': 'top' });
  const base = memoryProvider({ 'docs/a.txt': 'base', 'docs/index.html': 'index' });
  const { read } = await site({ provider: chainProviders(top, base) });
  expect([await read('/docs/a.txt'), await read('/docs/')]).toEqual(['top', 'index']);
});
