import { encodeFields, Fields, readLengthPrefix, withLengthPrefix } from './protobuf.js';
import { looksRandom, RANDOMNESS_SAMPLE_BYTES } from './randomness.js';

export type BackupFormat = 'crypt12' | 'crypt14' | 'crypt15';

/** What a backup says about itself. The cipher does not authenticate any of it but the IV. */
export interface BackupHeader {
  format: BackupFormat;
  iv: Uint8Array;
  /** Where the ciphertext starts. */
  dataOffset: number;
  /** crypt12 and crypt14: these three match the `key` file that opens the backup. */
  keyVersion?: number;
  serverSalt?: Uint8Array;
  accountSalt?: Uint8Array;
  /** How the owner protected an end-to-end encrypted backup, where the header says. */
  protectedBy?: 'password' | '64-digit-key' | 'passkey';
  appVersion?: string;
  deviceModel?: string;
  /** The last two digits of the owner's phone number. */
  jidSuffix?: string;
  backupVersion?: number;
}

export const IV_BYTES = 16;
export const TAG_BYTES = 16;
export const MD5_BYTES = 16;
/** crypt12 ends with `--` and the jid suffix, which the checksum does not cover. */
export const CRYPT12_SUFFIX_BYTES = 4;
export const MAX_HEADER_BYTES = 1024 * 1024;

const CIPHER_VERSION = Uint8Array.of(0, 1);
const CRYPT12_HEADER_BYTES = 67;
const PROTECTIONS: Record<number, BackupHeader['protectedBy']> = {
  2: 'password',
  3: '64-digit-key',
  4: 'passkey',
};

// Protobuf field numbers.
const PREFIX = { keyType: 1, crypt14: 2, crypt15: 3, metadata: 4, passkey: 5, protection: 6 };
const CRYPT14 = { cipherVersion: 1, keyVersion: 2, serverSalt: 3, accountSalt: 4, iv: 5 };
const CRYPT15 = { iv: 1 };
const METADATA = { appVersion: 1, deviceModel: 2, jidSuffix: 3, backupVersion: 4 };

const startsAsCrypt12 = (head: Uint8Array): boolean => head[0] === 0 && head[1] === 1;

function parseCrypt12(head: Uint8Array): BackupHeader | null {
  if (head.length < CRYPT12_HEADER_BYTES) return null;
  // Two bytes are a weak signature (fonts share it), so the salts or the data must be noise.
  const data = head.subarray(CRYPT12_HEADER_BYTES);
  const noisyData = data.length >= RANDOMNESS_SAMPLE_BYTES && looksRandom(data);
  if (!noisyData && !looksRandom(head.subarray(3, CRYPT12_HEADER_BYTES))) return null;
  return {
    format: 'crypt12',
    keyVersion: head[2],
    serverSalt: head.subarray(3, 35),
    accountSalt: head.subarray(35, 51),
    iv: head.subarray(51, CRYPT12_HEADER_BYTES),
    dataOffset: CRYPT12_HEADER_BYTES,
  };
}

function parseProtobuf(prefix: Fields, dataOffset: number): BackupHeader | null {
  const metadata = prefix.message(PREFIX.metadata);
  const common = {
    dataOffset,
    appVersion: metadata?.text(METADATA.appVersion),
    deviceModel: metadata?.text(METADATA.deviceModel),
    jidSuffix: metadata?.text(METADATA.jidSuffix),
    backupVersion: metadata?.number(METADATA.backupVersion),
  };

  const crypt14 = prefix.message(PREFIX.crypt14);
  const crypt14Iv = crypt14?.bytes(CRYPT14.iv);
  if (crypt14 && crypt14Iv?.length === IV_BYTES) {
    const digit = crypt14.text(CRYPT14.keyVersion) ?? '';
    return {
      format: 'crypt14',
      iv: crypt14Iv,
      keyVersion: /^\d+$/.test(digit) ? Number(digit) : undefined,
      serverSalt: crypt14.bytes(CRYPT14.serverSalt),
      accountSalt: crypt14.bytes(CRYPT14.accountSalt),
      ...common,
    };
  }

  const iv = prefix.message(PREFIX.crypt15)?.bytes(CRYPT15.iv);
  if (iv?.length !== IV_BYTES) return null;
  const stated = PROTECTIONS[prefix.number(PREFIX.protection) ?? 0];
  const protectedBy = stated ?? (prefix.bytes(PREFIX.passkey) ? 'passkey' : undefined);
  return { format: 'crypt15', iv, protectedBy, ...common };
}

/** How many bytes the header takes, if a file's first bytes begin as a backup's do. */
export function announcedHeaderBytes(head: Uint8Array): number | undefined {
  if (startsAsCrypt12(head)) return CRYPT12_HEADER_BYTES;
  try {
    const { start, length } = readLengthPrefix(head);
    // Protobuf writers put the lowest field first: the key type, or else the cipher's details.
    const usualFirstField = [0x08, 0x12, 0x1a].includes(head[start] ?? 0);
    const possibleLength = length > IV_BYTES && length <= MAX_HEADER_BYTES;
    return usualFirstField && possibleLength ? start + length : undefined;
  } catch {
    return undefined;
  }
}

/** Reads the header from a file's first bytes. Null if they do not hold a whole one. */
export function parseHeader(head: Uint8Array): BackupHeader | null {
  if (startsAsCrypt12(head)) return parseCrypt12(head);
  try {
    const { start, length } = readLengthPrefix(head);
    if (start + length > head.length) return null;
    return parseProtobuf(new Fields(head.subarray(start, start + length)), start + length);
  } catch {
    return null;
  }
}

export function encodeHeader(header: Omit<BackupHeader, 'dataOffset'>): Uint8Array {
  const { format, iv, keyVersion = 0 } = header;
  const { serverSalt = new Uint8Array(32), accountSalt = new Uint8Array(16) } = header;
  if (format === 'crypt12') {
    return Buffer.concat([CIPHER_VERSION, Uint8Array.of(keyVersion), serverSalt, accountSalt, iv]);
  }
  const cipher =
    format === 'crypt15'
      ? encodeFields({ [CRYPT15.iv]: iv })
      : encodeFields({
          [CRYPT14.cipherVersion]: CIPHER_VERSION,
          [CRYPT14.keyVersion]: String(keyVersion),
          [CRYPT14.serverSalt]: serverSalt,
          [CRYPT14.accountSalt]: accountSalt,
          [CRYPT14.iv]: iv,
        });
  const metadata = encodeFields({
    [METADATA.appVersion]: header.appVersion,
    [METADATA.jidSuffix]: header.jidSuffix,
    [METADATA.backupVersion]: header.backupVersion,
  });
  return withLengthPrefix(
    encodeFields({
      [PREFIX.keyType]: format === 'crypt15' ? 1 : 0,
      [PREFIX[format]]: cipher,
      [PREFIX.metadata]: metadata,
    }),
  );
}
