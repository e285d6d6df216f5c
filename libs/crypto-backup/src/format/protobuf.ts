import { BinaryReader, BinaryWriter, WireType } from '@bufbuild/protobuf/wire';

/** A protobuf message without a schema: its whole numbers and byte strings, by field number. */
export class Fields {
  readonly #values = new Map<number, number | Uint8Array>();

  /** Throws if the bytes are not a message. */
  constructor(bytes: Uint8Array) {
    const reader = new BinaryReader(bytes);
    while (reader.pos < reader.len) {
      const [field, type] = reader.tag();
      if (type === WireType.Varint) this.#values.set(field, Number(reader.uint64()));
      else if (type === WireType.LengthDelimited) this.#values.set(field, reader.bytes());
      else reader.skip(type, field);
    }
  }

  number(field: number): number | undefined {
    const value = this.#values.get(field);
    return typeof value === 'number' ? value : undefined;
  }

  bytes(field: number): Uint8Array | undefined {
    const value = this.#values.get(field);
    return typeof value === 'number' ? undefined : value;
  }

  text(field: number): string | undefined {
    const value = this.bytes(field);
    return value && new TextDecoder().decode(value);
  }

  /** Undefined if the field is absent or holds no message. */
  message(field: number): Fields | undefined {
    const value = this.bytes(field);
    try {
      return value && new Fields(value);
    } catch {
      return undefined;
    }
  }
}

export function encodeFields(
  fields: Record<number, number | string | Uint8Array | undefined>,
): Uint8Array {
  const writer = new BinaryWriter();
  for (const [field, value] of Object.entries(fields)) {
    if (value === undefined) continue;
    if (typeof value === 'number') writer.tag(Number(field), WireType.Varint).uint32(value);
    else writer.tag(Number(field), WireType.LengthDelimited).bytes(Buffer.from(value));
  }
  return writer.finish();
}

/** The length in front of a message, and where the message starts. Throws if there is none. */
export function readLengthPrefix(bytes: Uint8Array): { length: number; start: number } {
  const reader = new BinaryReader(bytes);
  return { length: reader.uint32(), start: reader.pos };
}

export function withLengthPrefix(message: Uint8Array): Uint8Array {
  return new BinaryWriter().bytes(message).finish();
}
