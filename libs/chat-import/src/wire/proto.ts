import { BinaryReader, WireType } from '@bufbuild/protobuf/wire';

type Value = number | Uint8Array;

const decoder = new TextDecoder('utf-8', { ignoreBOM: true });

/** A protobuf message read without a schema. A field of the wrong kind counts as absent. */
export class Proto {
  readonly #values = new Map<number, Value[]>();

  /** Throws if the bytes are not a message. */
  constructor(bytes: Uint8Array) {
    const reader = new BinaryReader(bytes);
    while (reader.pos < reader.len) {
      const [field, type] = reader.tag();
      const values = this.#values.get(field) ?? [];
      values.push(readValue(reader, type));
      this.#values.set(field, values);
    }
  }

  /** Undefined for bytes that are not a message. */
  static tryParse(bytes: Uint8Array | null | undefined): Proto | undefined {
    try {
      return bytes ? new Proto(bytes) : undefined;
    } catch {
      return undefined;
    }
  }

  fields(): number[] {
    return [...this.#values.keys()];
  }

  numbers(field: number): number[] {
    return this.#values.get(field)?.filter((value) => typeof value === 'number') ?? [];
  }

  number(field: number): number | undefined {
    return this.numbers(field).at(-1);
  }

  blobs(field: number): Uint8Array[] {
    return this.#values.get(field)?.filter((value) => typeof value !== 'number') ?? [];
  }

  blob(field: number): Uint8Array | undefined {
    return this.blobs(field).at(-1);
  }

  texts(field: number): string[] {
    return this.blobs(field).map((bytes) => decoder.decode(bytes));
  }

  /** Undefined for empty text too. */
  text(field: number): string | undefined {
    return this.texts(field).at(-1) || undefined;
  }

  messages(field: number): Proto[] {
    return this.blobs(field).flatMap((bytes) => Proto.tryParse(bytes) ?? []);
  }

  message(field: number): Proto | undefined {
    return Proto.tryParse(this.blob(field));
  }
}

function readValue(reader: BinaryReader, type: WireType): Value {
  if (type === WireType.Varint) return Number(reader.int64());
  if (type === WireType.LengthDelimited) return reader.bytes();
  // The only wide fields that are read are coordinates.
  if (type === WireType.Bit64) return reader.double();
  if (type === WireType.Bit32) return reader.float();
  throw new Error('WhatsApp writes no groups');
}
