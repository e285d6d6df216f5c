import { createPrivateKey, X509Certificate } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import type { SecureContextOptions } from 'node:tls';
import { decodeText, errorMessage } from '@wakit/contracts';
import type { Logger } from 'pino';
import type { TlsSettings } from '../config/settings.js';
import { ServerError } from '../errors.js';
import type { Certificate } from './certificate.js';
import type { Challenges } from './challenges.js';

export interface TlsContext {
  /** The address of the listener. */
  host: string;
  now: number;
  challenges: Challenges;
  log: Logger;
}

/** Reads a PEM certificate chain and its key. Throws `TLS_INVALID` unless they belong together. */
export async function readCertificate(certFile: string, keyFile: string): Promise<Certificate> {
  const read = async (path: string): Promise<string> => decodeText(await readFile(path), path);
  const certificate = { cert: await read(certFile), key: await read(keyFile) };
  try {
    const key = createPrivateKey(certificate.key);
    if (!new X509Certificate(certificate.cert).checkPrivateKey(key)) {
      throw new Error('the key belongs to another certificate');
    }
    return certificate;
  } catch (cause) {
    const problem = `${certFile} and ${keyFile} are not a certificate and its key`;
    throw new ServerError('TLS_INVALID', `${problem}: ${errorMessage(cause)}.`, {
      remedy: 'Give a PEM certificate chain and its unencrypted PEM private key.',
      cause,
    });
  }
}

/** What a listener should present now: from files, else ACME, else self-signed. */
export async function currentTls(
  { cert_file, key_file, acme, self_signed }: TlsSettings,
  context: TlsContext,
): Promise<SecureContextOptions> {
  if (cert_file && key_file) {
    return { ...(await readCertificate(cert_file, key_file)), minVersion: 'TLSv1.2' };
  }
  if (acme) {
    const { acmeCertificate } = await import('./acme.js');
    return { ...(await acmeCertificate(acme, context)), minVersion: 'TLSv1.3' };
  }
  const { selfSignedCertificate } = await import('./self-signed.js');
  const { cache_dir = '.', hosts = [] } = self_signed ?? {};
  const ownName = ['0.0.0.0', '::'].includes(context.host) ? [] : [context.host];
  const certificate = await selfSignedCertificate(cache_dir, [...ownName, ...hosts], context.now);
  return { ...certificate, minVersion: 'TLSv1.2' };
}
