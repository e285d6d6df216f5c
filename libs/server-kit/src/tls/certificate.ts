import { createHash, randomUUID, X509Certificate } from 'node:crypto';
import { mkdir, readFile, rename, rm, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { createSecureContext } from 'node:tls';
import { errorCode } from '@wakit/contracts';

export const DAY_MS = 86_400_000;
const RENEWAL_WINDOW_MS = 30 * DAY_MS;

/** A certificate chain and its private key, as PEM. */
export interface Certificate {
  cert: string;
  key: string;
}

export function expiryOf({ cert }: Certificate): number {
  return Date.parse(new X509Certificate(cert).validTo);
}

/** Within 30 days of expiry, or in the last third of a certificate that is short-lived. */
export function needsRenewal(certificate: Certificate, now: number): boolean {
  const expiry = expiryOf(certificate);
  const lifetime = expiry - Date.parse(new X509Certificate(certificate.cert).validFrom);
  return expiry - now <= Math.min(RENEWAL_WINDOW_MS, lifetime / 3);
}

/** A file name that changes with what the file is for. */
export function cachePath(folder: string, kind: string, identity: readonly string[]): string {
  const hash = createHash('sha256').update(identity.toSorted().join('\n')).digest('hex');
  return join(folder, `${kind}-${hash.slice(0, 16)}.pem`);
}

export async function readIfPresent(path: string): Promise<string | undefined> {
  return readFile(path, 'utf8').catch((error: unknown) => {
    if (errorCode(error) === 'ENOENT') return undefined;
    throw error;
  });
}

/** Replaces a file in one step, readable by its owner alone. */
export async function writePrivate(path: string, content: string): Promise<void> {
  await mkdir(dirname(path), { recursive: true, mode: 0o700 });
  const temporary = `${path}.${randomUUID()}.tmp`;
  try {
    await writeFile(temporary, content, { mode: 0o600, flush: true });
    await rename(temporary, path);
  } finally {
    await rm(temporary, { force: true });
  }
}

/** Undefined if the file is missing or damaged, since either way a new certificate is the cure. */
export async function readCached(path: string): Promise<Certificate | undefined> {
  const pem = (await readIfPresent(path)) ?? '';
  const chainStart = pem.indexOf('-----BEGIN CERTIFICATE-----');
  if (chainStart <= 0) return undefined;
  const certificate = { key: pem.slice(0, chainStart), cert: pem.slice(chainStart) };
  try {
    createSecureContext(certificate);
    return certificate;
  } catch {
    return undefined;
  }
}

/** Key and chain share a file, so that a crash cannot leave a pair that does not match. */
export function writeCached(path: string, { key, cert }: Certificate): Promise<void> {
  return writePrivate(path, key + cert);
}
