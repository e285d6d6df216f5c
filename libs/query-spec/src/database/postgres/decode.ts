import type { QueryRow } from '@wakit/contracts';
import pg from 'pg';
import { setField } from '../../collections.js';
import type { ColumnType } from '../../model/definition.js';
import { wireFloat, wireInteger } from '../../values/numbers.js';
import { formatInstant, storedInstant } from '../../values/timestamps.js';
import type { Field } from '../database.js';

type Decoder = (text: string) => unknown;

/** The ids of built-in types, which never change, and of their arrays. */
const BUILT_IN: [ColumnType, ids: number[], arrayIds: number[]][] = [
  ['integer', [20, 21, 23], [1016, 1005, 1007]],
  ['float', [700, 701], [1021, 1022]],
  ['decimal', [1700], [1231]],
  ['text', [19, 25, 1042, 1043], [1003, 1009, 1014, 1015]],
  ['boolean', [16], [1000]],
  ['timestamp', [1114, 1184], [1115, 1185]],
  ['date', [1082], [1182]],
  ['json', [114, 3802], [199, 3807]],
  ['blob', [17], [1001]],
  ['uuid', [2950], [2951]],
];

const TYPES = new Map(BUILT_IN.flatMap(([type, ids]) => ids.map((id) => [id, type] as const)));
const ELEMENT_TYPES = new Map(
  BUILT_IN.flatMap(([type, , ids]) => ids.map((id) => [id, type] as const)),
);

const TEXT_ARRAY: number = 1009;
const parseArray = pg.types.getTypeParser(TEXT_ARRAY) as (text: string) => unknown[];

function timestamp(stored: string | number, storage?: Field['storage']): unknown {
  const instant = storedInstant(stored, storage);
  return instant === undefined ? stored : formatInstant(instant);
}

const DECODERS: Partial<Record<ColumnType, Decoder>> = {
  integer: wireInteger,
  float: (text) => wireFloat(Number(text)),
  boolean: (text) => text === 't',
  timestamp,
  json: (text) => JSON.parse(text) as unknown,
  blob: (text) => Buffer.from(text.slice(2), 'hex').toString('base64'),
};

export const typeOf = (typeId: number): ColumnType => TYPES.get(typeId) ?? 'unknown';

function decoderFor({ type, storage, isArray }: Field, typeId: number): Decoder | undefined {
  if (type === 'opaque') return undefined;
  if (storage) return (text) => timestamp(Number(text), storage);
  const elementType = ELEMENT_TYPES.get(typeId) ?? (isArray ? 'text' : undefined);
  if (!elementType) return DECODERS[typeOf(typeId)];
  const decode = DECODERS[elementType] ?? String;
  const decodeAll = (item: unknown): unknown => {
    if (Array.isArray(item)) return item.map(decodeAll);
    return item === null ? null : decode(item as string);
  };
  return (text) => decodeAll(parseArray(text));
}

/** Turns rows of PostgreSQL's text into values as they travel. */
export function decodeRows(
  result: pg.QueryArrayResult<(string | null)[]>,
  fields: readonly Field[],
): QueryRow[] {
  const decoders = fields.map((field, index) =>
    decoderFor(field, result.fields[index]?.dataTypeID ?? 0),
  );
  return result.rows.map((texts) => {
    const row: QueryRow = {};
    fields.forEach(({ name }, index) => {
      const [text, decode] = [texts[index] ?? null, decoders[index]];
      setField(row, name, text === null || !decode ? text : decode(text));
    });
    return row;
  });
}
