import { generateKeyPair, randomBytes } from 'node:crypto';
import { writeFile } from 'node:fs/promises';
import { isIP } from 'node:net';
import { promisify } from 'node:util';
import forge from 'node-forge';
import {
  cachePath,
  type Certificate,
  DAY_MS,
  needsRenewal,
  readCached,
  writeCached,
} from './certificate.js';

const CLOCK_SKEW_MS = 3_600_000;
const ALT_NAME_DNS = 2;
const ALT_NAME_IP = 7;

async function generate(hosts: readonly string[], now: number): Promise<Certificate> {
  // Node makes the key off the event loop; node-forge only writes the certificate.
  const { publicKey, privateKey } = await promisify(generateKeyPair)('rsa', {
    modulusLength: 2048,
    publicKeyEncoding: { type: 'spki', format: 'pem' },
    privateKeyEncoding: { type: 'pkcs8', format: 'pem' },
  });
  const certificate = forge.pki.createCertificate();
  certificate.publicKey = forge.pki.publicKeyFromPem(publicKey);
  // The leading byte keeps the number positive.
  certificate.serialNumber = `01${randomBytes(15).toString('hex')}`;
  certificate.validity.notBefore = new Date(now - CLOCK_SKEW_MS);
  certificate.validity.notAfter = new Date(now + 365 * DAY_MS);
  const subject = [{ name: 'commonName', value: 'wakit self-signed' }];
  certificate.setSubject(subject);
  certificate.setIssuer(subject);
  certificate.setExtensions([
    { name: 'basicConstraints', cA: false },
    { name: 'keyUsage', digitalSignature: true, keyEncipherment: true },
    { name: 'extKeyUsage', serverAuth: true },
    {
      name: 'subjectAltName',
      altNames: hosts.map((host) =>
        isIP(host) ? { type: ALT_NAME_IP, ip: host } : { type: ALT_NAME_DNS, value: host },
      ),
    },
  ]);
  certificate.sign(forge.pki.privateKeyFromPem(privateKey), forge.md.sha256.create());
  return { cert: forge.pki.certificateToPem(certificate), key: privateKey };
}

/** A certificate for loopback and `hosts`, from the cache unless it is near its end. */
export async function selfSignedCertificate(
  folder: string,
  hosts: readonly string[],
  now: number,
): Promise<Certificate> {
  const names = [...new Set(['localhost', '127.0.0.1', '::1', ...hosts])];
  const path = cachePath(folder, 'self-signed', names);
  const cached = await readCached(path);
  if (cached && !needsRenewal(cached, now)) return cached;
  const certificate = await generate(names, now);
  await writeCached(path, certificate);
  // The public half alone, for clients to trust.
  await writeFile(path.replace(/\.pem$/, '.crt'), certificate.cert);
  return certificate;
}
