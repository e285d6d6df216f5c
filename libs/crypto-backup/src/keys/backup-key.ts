import { createHash, hkdfSync, randomBytes } from 'node:crypto';
import { BackupError } from '../errors.js';
import type { BackupFormat, BackupHeader } from '../format/header.js';

/** `64-digit` opens crypt15. `key-file`, WhatsApp's file named `key`, opens crypt12 and crypt14. */
export type KeyKind = '64-digit' | 'key-file';

/** Both of WhatsApp's key files are a Java byte array: this, a 32-bit length, then the content. */
export const JAVA_BYTE_ARRAY = Buffer.from('aced0005757200025b42acf317f8060854e00200007870', 'hex');
export const ROOT_KEY_BYTES = 32;
export const KEY_FILE_CONTENT_BYTES = 131;

const sha256 = (bytes: Uint8Array): Buffer => createHash('sha256').update(bytes).digest();

// Outside the object, so that logging or serialising a key shows nothing secret.
const contents = new WeakMap<BackupKey, Buffer>();

/** A key in either of its forms. Get one from `parseKey`, `readKeyFile` or `generateKey`. */
export class BackupKey {
  readonly kind: KeyKind;
  /** Names the key without revealing it. */
  readonly fingerprint: string;

  /** From the content of a key file, without the Java wrapping. */
  constructor(content: Uint8Array) {
    if (content.length !== ROOT_KEY_BYTES && content.length !== KEY_FILE_CONTENT_BYTES) {
      throw new BackupError(
        'KEY_INVALID',
        `A key holds ${ROOT_KEY_BYTES} or ${KEY_FILE_CONTENT_BYTES} bytes, not ${content.length}.`,
        'Use the file named key or encrypted_backup.key, or the 64-digit key.',
      );
    }
    contents.set(this, Buffer.from(content));
    this.kind = content.length === ROOT_KEY_BYTES ? '64-digit' : 'key-file';
    const named = Buffer.concat([Buffer.from('wakit key fingerprint\0'), content]);
    this.fingerprint = sha256(named).toString('hex', 0, 8);
  }

  /** The secret itself, as text that `parseKey` reads back. */
  toHex(): string {
    return (this.kind === '64-digit' ? contentOf(this) : Buffer.from(this.toFile())).toString(
      'hex',
    );
  }

  /** The secret itself, as the file in which WhatsApp keeps it. */
  toFile(): Uint8Array {
    const length = Buffer.alloc(4);
    length.writeUInt32BE(contentOf(this).length);
    return Buffer.concat([JAVA_BYTE_ARRAY, length, contentOf(this)]);
  }
}

function contentOf(key: BackupKey): Buffer {
  const content = contents.get(key);
  if (content) return content;
  throw new BackupError('KEY_INVALID', 'That is not a BackupKey.', 'Make one with parseKey().');
}

/** A new random key for backups of the given format. */
export function generateKey(format: BackupFormat = 'crypt15'): BackupKey {
  if (format === 'crypt15') return new BackupKey(randomBytes(ROOT_KEY_BYTES));
  const versions = Buffer.of(0, 1, 2);
  const [serverSalt, accountSalt, aesKey] = [randomBytes(32), randomBytes(16), randomBytes(32)];
  return new BackupKey(
    Buffer.concat([
      versions,
      serverSalt,
      accountSalt,
      sha256(accountSalt),
      Buffer.alloc(16),
      aesKey,
    ]),
  );
}

/** What a `key` file has in common with the headers of its backups. Nothing, for 64 digits. */
export function headerFieldsOf(
  key: BackupKey,
): Pick<BackupHeader, 'keyVersion' | 'serverSalt' | 'accountSalt'> {
  if (key.kind === '64-digit') return {};
  const content = contentOf(key);
  return {
    keyVersion: content[2],
    serverSalt: content.subarray(3, 35),
    accountSalt: content.subarray(35, 51),
  };
}

/** Whether a header names this key by its salts. Undefined where there is nothing to compare. */
export function saltsMatch(key: BackupKey, header: BackupHeader | null): boolean | undefined {
  const { serverSalt, accountSalt } = headerFieldsOf(key);
  if (!serverSalt || !accountSalt || !header?.serverSalt || !header.accountSalt) return undefined;
  return (
    Buffer.compare(serverSalt, header.serverSalt) === 0 &&
    Buffer.compare(accountSalt, header.accountSalt) === 0
  );
}

/** The AES key for a format. For crypt12 and crypt14, 64 digits are taken as the end of `key`. */
export function aesKeyFor(key: BackupKey, format: BackupFormat): Buffer {
  const secret = contentOf(key).subarray(-32);
  if (format !== 'crypt15') return secret;
  return Buffer.from(hkdfSync('sha256', secret, Buffer.alloc(32), 'backup encryption', 32));
}
