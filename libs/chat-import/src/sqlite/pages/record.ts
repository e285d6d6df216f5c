import { isUtf8 } from 'node:buffer';

export type Value = null | bigint | number | string | Buffer;

const FIXED_SIZES = [0, 1, 2, 3, 4, 6, 8, 8, 0, 0, NaN, NaN];
const [REAL, ZERO, ONE, FIRST_BLOB] = [7, 8, 9, 12];

/** Reads SQLite's variable-length integers. Past the end of the bytes it gives NaN. */
export class Cursor {
  constructor(
    readonly bytes: Buffer,
    public at = 0,
  ) {}

  varint(): number {
    const start = this.at;
    let value = 0;
    while (this.at < start + 8) {
      const byte = this.bytes[this.at++];
      if (byte === undefined) return NaN;
      value = value * 128 + (byte & 0x7f);
      if (byte < 0x80) return value;
    }
    if (this.at >= this.bytes.length) return NaN;
    let wide = 0n;
    for (const byte of this.bytes.subarray(start, this.at))
      wide = (wide << 7n) | BigInt(byte & 0x7f);
    return Number(BigInt.asIntN(64, (wide << 8n) | BigInt(this.bytes.readUInt8(this.at++))));
  }
}

/** NaN for a type that no sound file has. */
function sizeOf(type: number): number {
  return type >= FIRST_BLOB ? Math.floor((type - FIRST_BLOB) / 2) : (FIXED_SIZES[type] ?? NaN);
}

export const isText = (type: number): boolean => type > FIRST_BLOB && type % 2 === 1;

/**
 * Whether the record that starts at the cursor has columns that add up to `size`, which damage
 * seldom leaves true. Puts the columns' types in `types`.
 */
export function isSoundRecord(cursor: Cursor, size: number, types?: number[]): boolean {
  const start = cursor.at;
  let total = cursor.varint();
  const end = start + total;
  if (!(total > 1 && end <= cursor.bytes.length)) return false;
  while (cursor.at < end) {
    const type = cursor.varint();
    total += sizeOf(type);
    types?.push(type);
  }
  return cursor.at === end && total === size;
}

function decodeValue(type: number, bytes: Buffer, encoding: string): Value {
  if (type === 0) return null;
  if (type === ZERO || type === ONE) return BigInt(type - ZERO);
  if (type === REAL) return bytes.readDoubleBE();
  if (type < REAL)
    return bytes.length === 8 ? bytes.readBigInt64BE() : BigInt(bytes.readIntBE(0, bytes.length));
  if (!isText(type)) return bytes;
  if (encoding !== 'utf-8') return new TextDecoder(encoding).decode(bytes);
  // Text that is not UTF-8 keeps its exact bytes.
  return isUtf8(bytes) ? bytes.toString() : bytes;
}

/** A record's columns. Those that lie past the end of `payload` are null, never cut short. */
export function decodeRecord(payload: Buffer, size: number, encoding: string): Value[] {
  const cursor = new Cursor(payload);
  const types: number[] = [];
  if (!isSoundRecord(cursor, size, types)) return [];
  let end = cursor.at;
  return types.map((type) => {
    const start = end;
    end += sizeOf(type);
    const isCut = end > payload.length && end > start;
    return isCut ? null : decodeValue(type, payload.subarray(start, end), encoding);
  });
}

/** The type of the last column that takes up any bytes. */
export function lastFilledType(payload: Buffer, size: number): number {
  const types: number[] = [];
  isSoundRecord(new Cursor(payload), size, types);
  return types.findLast((type) => sizeOf(type) > 0) ?? 0;
}
