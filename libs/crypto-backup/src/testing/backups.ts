// Builds backups from the format's description with node:crypto alone, apart from the code under test.
import { createCipheriv, createHash, createHmac } from 'node:crypto';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { deflateSync } from 'node:zlib';
import { tempFolder } from '@wakit/test-support';
import { decryptBackup, type DecryptOptions, parseKey } from '../index.js';

export const sha256 = (bytes: Uint8Array) => createHash('sha256').update(bytes).digest('hex');
export const md5 = (bytes: Uint8Array) => createHash('md5').update(bytes).digest();

/** Repeatable bytes that look random. */
export function noise(length: number, seed = 'noise') {
  return createHash('shake256', { outputLength: length }).update(seed).digest();
}

export const ROOT = noise(32, 'root');
export const IV = noise(16, 'iv');
export const KEY = parseKey(ROOT.toString('hex'));
export const OTHER_KEY = parseKey(noise(32, 'other').toString('hex'));

export function javaBytes(content: Buffer) {
  const prefix = Buffer.from('aced0005757200025b42acf317f8060854e00200007870', 'hex');
  return Buffer.concat([prefix, Buffer.of(0, 0, 0, content.length), content]);
}

export function keyFileBytes(seed = 'key file') {
  const account = noise(16, `${seed} account`);
  return javaBytes(
    Buffer.concat([
      Buffer.of(0, 1, 2),
      noise(32, `${seed} server`),
      account,
      createHash('sha256').update(account).digest(),
      Buffer.alloc(16),
      noise(32, `${seed} aes`),
    ]),
  );
}

export const KEY_FILE = keyFileBytes();

/** Starts as SQLite does, and compresses to about half. */
export function database(length = 600_000) {
  const body = Buffer.from(noise(length / 2, 'database').toString('hex'));
  body.write('SQLite format 3\0', 'latin1');
  return body;
}

export const DATABASE = database();
export const ZIP = Buffer.concat([
  Buffer.from('PK\x03\x04\x14\0\0\0\x08\0', 'latin1'),
  noise(5000),
]);

export function varint(value: number): Buffer {
  if (value < 128) return Buffer.of(value);
  return Buffer.concat([Buffer.of((value % 128) + 128), varint(Math.floor(value / 128))]);
}

export function field(number: number, value: number | string | Uint8Array) {
  if (typeof value === 'number') return Buffer.concat([varint(number * 8), varint(value)]);
  const bytes = Buffer.from(value);
  return Buffer.concat([varint(number * 8 + 2), varint(bytes.length), bytes]);
}

export function protobufHeader(...fields: Buffer[]) {
  const message = Buffer.concat(fields);
  return Buffer.concat([varint(message.length), message]);
}

const METADATA = field(4, Buffer.concat([field(1, '2.26.1.75'), field(3, '42'), field(4, 1)]));

export function crypt15Header(...extra: Buffer[]) {
  return protobufHeader(field(1, 1), field(3, field(1, IV)), METADATA, ...extra);
}

const [SERVER_SALT, ACCOUNT_SALT] = [KEY_FILE.subarray(30, 62), KEY_FILE.subarray(62, 78)];
const CRYPT14_CIPHER = [
  field(1, Buffer.of(0, 1)),
  field(2, '2'),
  field(3, SERVER_SALT),
  field(4, ACCOUNT_SALT),
  field(5, IV),
];
const HEADERS = {
  crypt12: Buffer.concat([Buffer.of(0, 1, 2), SERVER_SALT, ACCOUNT_SALT, IV]),
  crypt14: protobufHeader(field(1, 0), field(2, Buffer.concat(CRYPT14_CIPHER)), METADATA),
  crypt15: crypt15Header(),
};

export const FORMATS = ['crypt12', 'crypt14', 'crypt15'] as const;
type Format = (typeof FORMATS)[number];

export const keyFor = (format: Format) => (format === 'crypt15' ? KEY : parseKey(KEY_FILE));

export function makeBackup({
  format = 'crypt15' as Format,
  header = HEADERS[format] as Buffer,
  plaintext = deflateSync(DATABASE, { level: 1 }) as Buffer,
  checksum = true,
} = {}) {
  const hmac = (key: Buffer, data: Buffer | string) =>
    createHmac('sha256', key).update(data).digest();
  const derived = hmac(hmac(Buffer.alloc(32), ROOT), 'backup encryption\x01');
  const cipher = createCipheriv(
    'aes-256-gcm',
    format === 'crypt15' ? derived : KEY_FILE.subarray(126),
    IV,
  );
  const body = Buffer.concat([
    header,
    cipher.update(plaintext),
    cipher.final(),
    cipher.getAuthTag(),
  ]);
  const suffix = Buffer.from(format === 'crypt12' ? '--42' : '');
  return Buffer.concat([body, checksum ? md5(body) : Buffer.alloc(0), suffix]);
}

export function flipped(bytes: Buffer, position: number, mask = 0x10) {
  const copy = Buffer.from(bytes);
  copy[position < 0 ? copy.length + position : position] ^= mask;
  return copy;
}

export function onDisk(bytes: Uint8Array | string, name = 'backup') {
  const path = join(tempFolder(), name);
  writeFileSync(path, bytes);
  return path;
}

/** Decrypts bytes, and gives the result or the error together with what was left on disk. */
export async function attempt(bytes: Uint8Array, options: Partial<DecryptOptions> = {}) {
  const folder = tempFolder();
  const output = join(folder, 'out');
  const outcome = await decryptBackup(onDisk(bytes), output, { key: KEY, ...options }).then(
    (result) => ({ result, content: readFileSync(output), error: undefined }),
    (error) => ({ result: undefined, content: undefined, error }),
  );
  return { ...outcome, left: readdirSync(folder) };
}
