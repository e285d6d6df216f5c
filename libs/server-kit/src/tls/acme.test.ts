import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { freePort, hasProgram, startService, tempFolder, waitFor } from '@wakit/test-support';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { createLogger } from '../index.js';
import { call, testServer } from '../testing/harness.js';
import { acmeCertificate } from './acme.js';
import { DAY_MS, expiryOf } from './certificate.js';
import { Challenges } from './challenges.js';
import { selfSignedCertificate } from './self-signed.js';

describe.skipIf(!hasProgram('pebble'))('ACME, against pebble', () => {
  let pebble, acme, root;
  // Pebble really fetches the challenge, and this name takes it to loopback without any DNS.
  const servername = 'localhost';

  beforeAll(async () => {
    const folder = tempFolder();
    const save = (name, content) => (
      writeFileSync(join(folder, name), content),
      join(folder, name)
    );
    const { cert, key } = await selfSignedCertificate(folder, [], Date.now());
    const [port, managementPort, httpPort, tlsPort] = await Promise.all([1, 2, 3, 4].map(freePort));
    const config = {
      listenAddress: `127.0.0.1:${port}`,
      managementListenAddress: `127.0.0.1:${managementPort}`,
      certificate: save('cert.pem', cert),
      privateKey: save('key.pem', key),
      httpPort,
      tlsPort,
    };
    const args = ['-config', save('pebble.json', JSON.stringify({ pebble: config }))];
    const env = { PEBBLE_VA_NOSLEEP: '1', PEBBLE_WFE_NONCEREJECT: '0', PEBBLE_AUTHZREUSE: '0' };
    pebble = await startService('pebble', args, port, { env });
    const roots = `https://127.0.0.1:${managementPort}/roots/0`;
    root = (await waitFor('the root', () => call(roots, { ca: cert }).catch(() => false))).bytes;
    acme = {
      domains: [servername],
      email: 'admin@example.com',
      directory_url: `https://127.0.0.1:${port}/dir`,
      ca_file: config.certificate,
      challenge_port: httpPort,
    };
  });
  afterAll(() => pebble?.stop());

  it('obtains a certificate, serves it over TLS 1.3 only, and reuses it', async () => {
    const settings = { tls: { acme: { ...acme, cache_dir: tempFolder() } } };
    const visit = ({ url }, options) => call(`${url}/hello`, { ca: root, servername, ...options });
    const first = await testServer(settings);
    const { status, certificate } = await visit(first);
    expect(status).toBe(200);
    expect(certificate.issuer).toContain('Pebble');
    await expect(visit(first, { maxVersion: 'TLSv1.2' })).rejects.toThrow(/protocol version/);
    const again = await visit(await testServer(settings));
    expect(again.certificate.serialNumber).toBe(certificate.serialNumber);
  });

  it("answers the challenge on the server's own plain listener", async () => {
    const { url } = await testServer({
      tls: { acme: { ...acme, cache_dir: tempFolder() } },
      listeners: [{ name: 'plain', port: acme.challenge_port }],
    });
    expect((await call(`${url}/hello`, { ca: root, servername })).status).toBe(200);
  });

  it('renews near the end, and keeps a valid certificate while renewal fails', async () => {
    const settings = { ...acme, cache_dir: tempFolder() };
    const log = createLogger({ level: 'silent' });
    const challenges = new Challenges(() => false);
    const at = (now, changes) =>
      acmeCertificate({ ...settings, ...changes }, { host: '127.0.0.1', now, challenges, log });
    const first = await at(Date.now());
    const nearEnd = expiryOf(first) - DAY_MS;
    const untrusted = { ca_file: undefined };
    expect(await at(nearEnd, untrusted)).toEqual(first);
    await expect(at(expiryOf(first), untrusted)).rejects.toMatchObject({ code: 'ACME_FAILED' });
    expect((await at(nearEnd)).cert).not.toBe(first.cert);
  });
});
