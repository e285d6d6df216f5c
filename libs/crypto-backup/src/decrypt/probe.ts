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
export const MAX_SCAN_IV_OFFSET = 512;
export const MAX_SCAN_DATA_OFFSET = 2048;

export function decipherFor({ aesKey, iv }: Pick<Attempt, 'aesKey' | 'iv'>): DecipherGCM {
  return createDecipheriv('aes-256-gcm', aesKey, iv, { authTagLength: 16 });
}

/** Two bytes pass for a zlib header by chance, so a stream counts only once it inflates. */
function recogniseCompressed(plaintext: Buffer): PayloadKind | undefined {
  // Shorter tries get past damage that lies near the start.
  for (let length = PROBE_BYTES; length >= 32; length /= 2) {
    try {
      const options = { finishFlush: constants.Z_SYNC_FLUSH };
      const kind = sniffPayload(inflateSync(plaintext.subarray(0, length), options));
      const convincing = kind !== 'other' || (length === PROBE_BYTES && plaintext.length >= 32);
      return convincing ? kind : undefined;
    } catch {
      // Not deflate, at this length.
    }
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

/** What lies at one candidate offset. Of a million candidates, only a known signature convinces. */
function recogniseAt(
  head: Buffer,
  offset: number,
  keystream: Buffer,
): Pick<Attempt, 'compressed' | 'payload'> | undefined {
  const first = (head[offset] ?? 0) ^ (keystream[0] ?? 0);
  const second = (head[offset + 1] ?? 0) ^ (keystream[1] ?? 0);
  const compressed = isZlibHeader(first, second);
  if (!compressed && !(first === 0x50 && second === 0x4b)) return undefined;

  const plaintext = Buffer.from(head.subarray(offset, offset + PROBE_BYTES));
  plaintext.forEach((byte, index) => (plaintext[index] = byte ^ (keystream[index] ?? 0)));
  const payload = compressed ? recogniseCompressed(plaintext) : sniffPayload(plaintext);
  return payload === undefined || payload === 'other' ? undefined : { compressed, payload };
}

/**
 * Looks for the IV and the data without the header's help. GCM's keystream depends on the IV
 * alone, so each IV costs one short encryption and each data offset two XORs.
 */
export function scanOffsets({ head }: BackupFile, key: BackupKey): Attempt | undefined {
  const format = key.kind === '64-digit' ? 'crypt15' : 'crypt14';
  const aesKey = aesKeyFor(key, format);
  const zeros = Buffer.alloc(PROBE_BYTES);
  const lastDataOffset = Math.min(MAX_SCAN_DATA_OFFSET, head.length - 2);
  const lastIvOffset = Math.min(MAX_SCAN_IV_OFFSET, lastDataOffset - IV_BYTES);
  for (let ivOffset = 0; ivOffset <= lastIvOffset; ivOffset++) {
    const iv = head.subarray(ivOffset, ivOffset + IV_BYTES);
    const keystream = decipherFor({ aesKey, iv }).update(zeros);
    for (let dataOffset = ivOffset + IV_BYTES; dataOffset <= lastDataOffset; dataOffset++) {
      const found = recogniseAt(head, dataOffset, keystream);
      if (found) return { format, aesKey, iv, dataOffset, scannedIvOffset: ivOffset, ...found };
    }
  }
  return undefined;
}
