import { X509Certificate } from 'node:crypto';
import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { tempFolder } from '@wakit/test-support';
import { expect, it } from 'vitest';
import { call, testServer } from '../testing/harness.js';
import { DAY_MS } from './certificate.js';
import { selfSignedCertificate } from './self-signed.js';

const fileEndingIn = (folder, ending) =>
  join(
    folder,
    readdirSync(folder).find((name) => name.endsWith(ending)),
  );

it('serves a self-signed certificate that clients can trust, and keeps its key private', async () => {
  const cache_dir = join(tempFolder(), 'cache');
  const { url } = await testServer({ tls: { self_signed: { cache_dir, hosts: ['nas.example'] } } });
  const ca = readFileSync(fileEndingIn(cache_dir, '.crt'));
  const { status, certificate } = await call(`${url}/hello`, { ca });
  expect(status).toBe(200);
  expect(certificate.checkHost('nas.example')).toBe('nas.example');
  expect(certificate.checkIP('::1')).toBe('::1');
  expect(statSync(fileEndingIn(cache_dir, '.pem')).mode & 0o777).toBe(0o600);
});

it('reuses a self-signed certificate until 30 days before its end, or until it is damaged', async () => {
  const folder = tempFolder();
  const start = Date.UTC(2030, 0, 1);
  const onDay = async (day) => (await selfSignedCertificate(folder, [], start + day * DAY_MS)).cert;
  const first = await onDay(0);
  expect(Date.parse(new X509Certificate(first).validTo)).toBe(Date.UTC(2031, 0, 1));
  expect(await onDay(334)).toBe(first);
  const second = await onDay(336);
  expect(second).not.toBe(first);
  writeFileSync(fileEndingIn(folder, '.pem'), `junk\n${second}`);
  expect(await onDay(336)).not.toBe(second);
});

it('prefers files, picks up new ones, and refuses a pair that does not match', async () => {
  const [a, b] = await Promise.all(
    [1, 2].map(() => selfSignedCertificate(tempFolder(), [], Date.now())),
  );
  const folder = tempFolder();
  const tls = { cert_file: join(folder, 'cert'), key_file: join(folder, 'key'), self_signed: true };
  const install = ({ cert }, { key }) => {
    writeFileSync(tls.cert_file, Buffer.from(`\ufeff${cert}`, 'utf16le'));
    writeFileSync(tls.key_file, key);
  };
  install(a, a);
  const { server, url } = await testServer({ tls });
  const listener = server.listeners.get('main');
  expect((await call(`${url}/hello`, { ca: a.cert, maxVersion: 'TLSv1.2' })).status).toBe(200);

  install(b, a);
  await expect(listener.refreshCertificate()).rejects.toMatchObject({ code: 'TLS_INVALID' });
  expect((await call(`${url}/hello`, { ca: a.cert })).status).toBe(200);

  install(b, b);
  await listener.refreshCertificate();
  expect((await call(`${url}/hello`, { ca: b.cert })).status).toBe(200);
});
