import { createHmac, createSecretKey, type KeyObject, randomBytes } from 'node:crypto';
import { WakitError } from '@wakit/contracts';

const SECRET = /^(?:whsec_)?([A-Za-z0-9+/]+={0,2})$/;

/** A new Standard Webhooks secret. */
export function generateSecret(): string {
  return `whsec_${randomBytes(32).toString('base64')}`;
}

/** The key inside a secret, or null if it is not 24 to 64 bytes in base64. */
export function secretKey(secret: string): Buffer | null {
  const key = Buffer.from(SECRET.exec(secret)?.[1] ?? '', 'base64');
  return key.length >= 24 && key.length <= 64 ? key : null;
}

export function signWithKeys(
  keys: readonly KeyObject[],
  id: string,
  seconds: number,
  body: string,
): string {
  const content = `${id}.${seconds}.${body}`;
  return keys
    .map((key) => `v1,${createHmac('sha256', key).update(content).digest('base64')}`)
    .join(' ');
}

/** A key object, since signing with one is quicker than with bytes. */
export function requireKey(secret: string): KeyObject {
  const key = secretKey(secret);
  if (key) return createSecretKey(key);
  throw new WakitError('INVALID_SECRET', 'A secret is "whsec_" and 24 to 64 bytes in base64.', {
    kind: 'usage',
  });
}
