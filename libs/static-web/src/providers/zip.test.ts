import { randomBytes } from 'node:crypto';
import { existsSync, readdirSync, readlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { expect, it } from 'vitest';
import { localProvider, zipProvider } from '../index.js';
import { folderOf, site, zipOf } from '../testing/harness.js';

const save = (bytes) => join(folderOf({ 'site.zip': bytes }), 'site.zip');

function openFilesNamed(part) {
  if (!existsSync('/proc/self/fd')) return [];
  return readdirSync('/proc/self/fd').filter((fd) => {
    try {
      return readlinkSync(`/proc/self/fd/${fd}`).includes(part);
    } catch {
      return false;
    }
  });
}

it.each([12, 36])('finishes a response of %i MiB across an overwrite and a reload', async (mib) => {
  const old = randomBytes(mib << 20);
  const path = save(await zipOf({ 'a.bin': old }, { compress: false }));
  const { web, begin, read } = await site({ provider: await zipProvider(path) });
  const [finishing, leaving] = [await begin('/a.bin'), await begin('/a.bin')];
  writeFileSync(path, await zipOf({ 'a.bin': 'new' }));
  await web.reload();
  expect(await read('/a.bin')).toBe('new');
  leaving.destroy();
  expect((await buffer(finishing)).equals(old)).toBe(true);
  await expect.poll(() => openFilesNamed('wakit-zip-')).toEqual([]);
});

it('closes a file on disk however its response ends', async () => {
  const folder = folderOf({ 'held.bin': Buffer.alloc(12 << 20) });
  const { begin, get } = await site({ provider: await localProvider(folder) });
  (await begin('/held.bin')).destroy();
  await get('/held.bin', {}, 'HEAD');
  await get('/held.bin', { 'if-none-match': '*' });
  await get('/held.bin', { range: 'bytes=999999999-' });
  await expect.poll(() => openFilesNamed('held.bin')).toEqual([]);
});

it('keeps the old content when a reload fails, and reports every failure', async () => {
  const paths = [1, 2, 3].map(() => save(''));
  const mounts = [];
  for (const [index, path] of paths.entries()) {
    writeFileSync(path, await zipOf({ a: 'old' }));
    mounts.push({ urlPrefix: `/${index}`, provider: await zipProvider(path) });
    writeFileSync(path, index === 1 ? await zipOf({ a: 'new' }) : 'half a file');
  }
  const { web, read } = await site(mounts);
  await expect(web.reload()).rejects.toMatchObject({
    code: 'RELOAD_FAILED',
    message: expect.stringMatching(/\/0: .*\n.*\/2: /),
  });
  expect(await Promise.all(['/0/a', '/1/a', '/2/a'].map(read))).toEqual(['old', 'new', 'old']);
});

it('reloads by itself when watched', async () => {
  const path = save(await zipOf({ a: 'old' }));
  const errors = [];
  const onError = (error) => errors.push(error.code);
  const { read } = await site({ provider: await zipProvider(path), watch: true }, { onError });
  writeFileSync(path, 'half a file');
  await expect.poll(() => errors[0]).toBe('ZIP_INVALID');
  writeFileSync(path, await zipOf({ a: 'new' }));
  await expect.poll(() => read('/a')).toBe('new');
});

it('never sends a damaged entry as if it were whole', async () => {
  const files = { small: 'AAAA', large: `${'x'.repeat(400_000)}AAAA` };
  const intact = (await zipOf(files, { compress: false })).toString('latin1');
  const provider = await zipProvider(Buffer.from(intact.replaceAll('AAAA', 'AAAB'), 'latin1'));
  const errors = [];
  const { read } = await site({ provider }, { onError: (error) => errors.push(error.message) });
  expect(await read('/small')).toBe(500);
  await expect(read('/large')).rejects.toMatchObject({ code: 'ECONNRESET' });
  expect(errors[0]).toContain('small is damaged');
});

it('names an entry that cannot be inflated', async () => {
  const bytes = await zipOf({ page: 'hello '.repeat(20) });
  const contentStart = 30 + bytes.readUInt16LE(26) + bytes.readUInt16LE(28);
  bytes[contentStart] = 0xff;
  await expect((await zipProvider(bytes)).open('page')).rejects.toMatchObject({
    code: 'ZIP_INVALID',
    message: 'The zip entry page is damaged.',
  });
});

it('reads names as Windows and macOS write them, and skips links', async () => {
  const zip = (await zipOf({ 'win_a.txt': 'windows', 'cafe\u0301.txt': 'mac' })).toString('latin1');
  const bytes = Buffer.from(zip.replaceAll('win_a', 'win\\a'), 'latin1');
  const links = await zipOf({ link: '../target' }, { mode: 0o120777 });
  const { read } = await site([
    { provider: await zipProvider(bytes) },
    { urlPrefix: '/links', provider: await zipProvider(links) },
  ]);
  const paths = ['/win/a.txt', '/caf%C3%A9.txt', '/links/link'];
  expect(await Promise.all(paths.map(read))).toEqual(['windows', 'mac', 404]);
});

it('says what is wrong with an archive', async () => {
  await expect(zipProvider('/no/such.zip')).rejects.toThrow('No such file or folder: /no/such.zip');
  await expect(zipProvider(await zipOf({ a: '' }), { stripPrefix: 'dist' })).rejects.toThrow(
    'nothing under dist/',
  );
});
