// The least that decrypting a crypt15 file takes in Node: read, decipher, inflate, write.
// Usage: node bare-decrypt.js BACKUP KEY OUT
import { createDecipheriv, hkdfSync } from 'node:crypto';
import { createReadStream, createWriteStream, fstatSync, openSync, readSync } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { createInflate } from 'node:zlib';

const CHUNK = 1 << 20;
const [backup = '', key = '', out = ''] = process.argv.slice(2);
const fd = openSync(backup, 'r');
const { size } = fstatSync(fd);

function bytesAt(position: number, length: number): Buffer {
  const bytes = Buffer.alloc(length);
  readSync(fd, bytes, 0, length, position);
  return bytes;
}

const head = bytesAt(0, 512);
const [low = 0, high = 0] = head;
const start = low < 0x80 ? 1 + low : 2 + (low & 0x7f) + (high << 7);
const ivAt = head.indexOf(Buffer.from([0x1a, 0x12, 0x0a, 0x10])) + 4;
const aesKey = hkdfSync(
  'sha256',
  Buffer.from(key, 'hex'),
  Buffer.alloc(32),
  'backup encryption',
  32,
);
const decipher = createDecipheriv(
  'aes-256-gcm',
  Buffer.from(aesKey),
  head.subarray(ivAt, ivAt + 16),
);

await pipeline(
  createReadStream(backup, { start, end: size - 33, highWaterMark: CHUNK }),
  decipher.setAuthTag(bytesAt(size - 32, 16)),
  createInflate({ chunkSize: CHUNK }),
  createWriteStream(out),
);
