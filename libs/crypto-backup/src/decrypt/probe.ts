import { createDecipheriv, type DecipherGCM } from 'node:crypto';
import { constants, inflateSync } from 'node:zlib';
import type { BackupFile } from '../format/backup-file.js';
import { type BackupFormat, IV_BYTES } from '../format/header.js';
import { isZlibHeader, type PayloadKind, sniffPayload } from '../format/payload.js';
import { looksRandom } from '../format/randomness.js';
import { aesKeyFor, type BackupKey } from '../keys/backup-key.js';

/** One way to decrypt a file, and what its first bytes look like when it is tried. */
export interface Attempt {
  format: BackupFormat;
  aesKey: Buffer;
  iv: Uint8Array;
  dataOffset: number;
  /** Where the scan found the IV. Absent if the header gave it. */
  scannedIvOffset?: number;
  compressed: boolean;
  /** What the first bytes are. Absent if they are noise. */
  payload?: PayloadKind;
}

const PROBE_BYTES = 512;
const MAX_SCAN_IV_OFFSET = 512;
const MAX_SCAN_DATA_OFFSET = 2048;

export function decipherFor({ aesKey, iv }: Pick<Attempt, 'aesKey' | 'iv'>): DecipherGCM {
  return createDecipheriv('aes-256-gcm', aesKey, iv, { authTagLength: 16 });
}

/** What the start of a zlib stream holds. Undefined if it does not inflate. */
function sniffInflated(start: Buffer): PayloadKind | undefined {
  try {
    return sniffPayload(inflateSync(start, { finishFlush: constants.Z_SYNC_FLUSH }));
  } catch {
    return undefined;
  }
}

/** Two bytes pass for a zlib header by chance, so a stream counts only once it inflates. */
function recogniseCompressed(plaintext: Buffer): PayloadKind | undefined {
  // Shorter tries get past damage that lies near the start, but only a signature proves them.
  for (let length = PROBE_BYTES; length >= 32; length /= 2) {
    const kind = sniffInflated(plaintext.subarray(0, length));
    if (kind === undefined) continue;
    const longEnough = length === PROBE_BYTES && plaintext.length >= 32;
    return kind !== 'other' || longEnough ? kind : undefined;
  }
  return undefined;
}

function recognisePlain(plaintext: Buffer): PayloadKind | undefined {
  const kind = sniffPayload(plaintext);
  return kind === 'other' && looksRandom(plaintext) ? undefined : kind;
}

/** Decrypts the first bytes as the header says. Undefined if the key is of no use for the format. */
export function probeHeader({ header, head }: BackupFile, key: BackupKey): Attempt | undefined {
  if (!header || (header.format === 'crypt15' && key.kind === 'key-file')) return undefined;
  const { format, iv, dataOffset } = header;
  const aesKey = aesKeyFor(key, format);
  const ciphertext = head.subarray(dataOffset, dataOffset + PROBE_BYTES);
  const plaintext = decipherFor({ aesKey, iv }).update(ciphertext);
  const compressed = isZlibHeader(plaintext[0], plaintext[1]);
  const inflated = compressed ? recogniseCompressed(plaintext) : undefined;
  const payload = inflated ?? recognisePlain(plaintext);
  return { format, aesKey, iv, dataOffset, compressed, payload };
}

/** Marks the 16-bit values with which a zlib stream or a ZIP file can start. */
function possibleStarts(): Uint8Array {
  const starts = new Uint8Array(2 ** 16);
  for (let first = 0x08; first <= 0x78; first += 0x10) {
    for (let second = 0; second < 256; second++) {
      starts[first * 256 + second] = Number(isZlibHeader(first, second));
    }
  }
  starts[Buffer.from('PK').readUInt16BE()] = 1;
  return starts;
}

/** Of a million candidates, only one with a known signature convinces. */
function recogniseCandidate(
  ciphertext: Buffer,
  keystream: Buffer,
): Pick<Attempt, 'compressed' | 'payload'> | undefined {
  const plaintext = Buffer.from(ciphertext.subarray(0, PROBE_BYTES));
  for (let at = 0; at < plaintext.length; at++) {
    plaintext[at] = (ciphertext[at] ?? 0) ^ (keystream[at] ?? 0);
  }
  const compressed = isZlibHeader(plaintext[0], plaintext[1]);
  const payload = compressed ? sniffInflated(plaintext) : sniffPayload(plaintext);
  return payload === undefined || payload === 'other' ? undefined : { compressed, payload };
}

/**
 * Looks for the IV and the data without the header's help. GCM's keystream depends on the IV
 * alone, so each IV costs one short encryption and each data offset one XOR.
 */
export function scanOffsets({ head }: BackupFile, key: BackupKey): Attempt | undefined {
  const format = key.kind === '64-digit' ? 'crypt15' : 'crypt14';
  const aesKey = aesKeyFor(key, format);
  const starts = possibleStarts();
  const zeros = Buffer.alloc(PROBE_BYTES);
  const lastDataOffset = Math.min(MAX_SCAN_DATA_OFFSET, head.length - 2);
  const lastIvOffset = Math.min(MAX_SCAN_IV_OFFSET, lastDataOffset - IV_BYTES);
  for (let ivOffset = 0; ivOffset <= lastIvOffset; ivOffset++) {
    const iv = head.subarray(ivOffset, ivOffset + IV_BYTES);
    const keystream = decipherFor({ aesKey, iv }).update(zeros);
    const mask = keystream.readUInt16BE();
    for (let dataOffset = ivOffset + IV_BYTES; dataOffset <= lastDataOffset; dataOffset++) {
      if (!starts[head.readUInt16BE(dataOffset) ^ mask]) continue;
      const found = recogniseCandidate(head.subarray(dataOffset), keystream);
      if (found) return { format, aesKey, iv, dataOffset, scannedIvOffset: ivOffset, ...found };
    }
  }
  return undefined;
}
