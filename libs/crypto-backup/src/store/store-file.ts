import { createCipheriv, createDecipheriv, randomBytes } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { buffer } from 'node:stream/consumers';
import { decodeText, errorMessage, formatBytes } from '@wakit/contracts';
import { BackupError } from '../errors.js';
import { type OutputOptions, PendingFile } from '../pending-file.js';
import { isProtection, type Protection, wrongSecret } from './protection.js';
import { fromRecords, isObject, type SavedKey, toRecord } from './saved-keys.js';

export const STORE_FORMAT = 'wakit-key-store';
export const PLAIN_FORMAT = 'wakit-keys';
export const FORMAT_VERSION = 1;

const MAX_FILE_BYTES = 16 * 1024 * 1024;
const ADDITIONAL_DATA = Buffer.from(`${STORE_FORMAT} ${FORMAT_VERSION}`);

/** A key store as it lies on disk. Byte strings are base64. */
export interface SealedKeys {
  format: typeof STORE_FORMAT;
  version: number;
  protection: Protection;
  nonce: string;
  ciphertext: string;
  tag: string;
}

export function unreadable(path: string, reason: string): BackupError {
  return new BackupError(
    'KEY_STORE_UNREADABLE',
    `The keys in ${path} cannot be read: ${reason.replace(/\.$/, '')}.`,
    'The file is left as it is. Restore it from a copy or, to start afresh, move it away.',
  );
}

export async function readSmallFile(path: string): Promise<Buffer> {
  const bytes = await buffer(createReadStream(path, { end: MAX_FILE_BYTES }));
  if (bytes.length <= MAX_FILE_BYTES) return bytes;
  throw unreadable(path, `it is larger than ${formatBytes(MAX_FILE_BYTES)}`);
}

/** Undefined for anything but a JSON object. The parser's own message could quote a key. */
export function parseJsonObject(bytes: Uint8Array): Record<string, unknown> | undefined {
  try {
    const value: unknown = JSON.parse(decodeText(bytes));
    return isObject(value) ? value : undefined;
  } catch {
    return undefined;
  }
}

export function checkVersion(path: string, version: unknown): void {
  if (version === FORMAT_VERSION) return;
  if (typeof version !== 'number' || version < FORMAT_VERSION) {
    throw unreadable(path, 'it states no valid version');
  }
  throw new BackupError(
    'KEY_STORE_TOO_NEW',
    `${path} has format version ${version}, and this wakit reads only version ${FORMAT_VERSION}.`,
    'Update wakit.',
  );
}

export function asSealedKeys(path: string, json: Record<string, unknown> | undefined): SealedKeys {
  if (json?.format !== STORE_FORMAT) throw unreadable(path, 'it is damaged, or not a key store');
  checkVersion(path, json.version);
  const { protection, nonce, ciphertext, tag } = json;
  if (!isProtection(protection)) throw unreadable(path, 'its protection settings are not valid');
  if (typeof nonce !== 'string' || typeof ciphertext !== 'string' || typeof tag !== 'string') {
    throw unreadable(path, 'parts of it are missing');
  }
  return { format: STORE_FORMAT, version: FORMAT_VERSION, protection, nonce, ciphertext, tag };
}

export function seal(
  keys: readonly SavedKey[],
  protection: Protection,
  secret: Buffer,
): SealedKeys {
  const nonce = randomBytes(12);
  const cipher = createCipheriv('aes-256-gcm', secret, nonce).setAAD(ADDITIONAL_DATA);
  const plaintext = JSON.stringify({ keys: keys.map(toRecord) });
  const ciphertext = Buffer.concat([cipher.update(plaintext), cipher.final()]);
  return {
    format: STORE_FORMAT,
    version: FORMAT_VERSION,
    protection,
    nonce: nonce.toString('base64'),
    ciphertext: ciphertext.toString('base64'),
    tag: cipher.getAuthTag().toString('base64'),
  };
}

/** Undefined unless the tag passes. */
export function openGcm(
  secret: Buffer,
  parts: { nonce: Buffer; tag: Buffer; ciphertext: Buffer; additionalData?: Buffer },
): Buffer | undefined {
  try {
    const decipher = createDecipheriv('aes-256-gcm', secret, parts.nonce, { authTagLength: 16 });
    if (parts.additionalData) decipher.setAAD(parts.additionalData);
    decipher.setAuthTag(parts.tag);
    return Buffer.concat([decipher.update(parts.ciphertext), decipher.final()]);
  } catch {
    return undefined;
  }
}

export function keysInJson(path: string, json: Record<string, unknown> | undefined): SavedKey[] {
  try {
    return fromRecords(json?.keys);
  } catch (error) {
    throw unreadable(path, errorMessage(error));
  }
}

export function unseal(path: string, sealed: SealedKeys, secret: Buffer): SavedKey[] {
  const plaintext = openGcm(secret, {
    nonce: Buffer.from(sealed.nonce, 'base64'),
    tag: Buffer.from(sealed.tag, 'base64'),
    ciphertext: Buffer.from(sealed.ciphertext, 'base64'),
    additionalData: ADDITIONAL_DATA,
  });
  if (!plaintext) throw wrongSecret(path, sealed.protection.kind);
  return keysInJson(path, parseJsonObject(plaintext));
}

/** Writes a private file so that a crash leaves either the old content or the new. */
export function writeJson(path: string, value: object, options: OutputOptions): void {
  const file = new PendingFile(path, options.scratchFolder);
  try {
    file.write(Buffer.from(`${JSON.stringify(value, null, 2)}\n`));
    file.sync();
    file.publish(path, options.overwrite);
  } finally {
    file.dispose();
  }
}
