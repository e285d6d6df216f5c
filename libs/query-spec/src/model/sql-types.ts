import type { ColumnType } from './definition.js';

/** In order. The later lines are SQLite's own rules of affinity. */
const SQLITE_TYPES: [RegExp, ColumnType][] = [
  [/bool/i, 'boolean'],
  [/datetime|timestamp/i, 'timestamp'],
  [/^date$/i, 'date'],
  [/json/i, 'json'],
  [/int/i, 'integer'],
  [/char|clob|text|uuid/i, 'text'],
  [/blob/i, 'blob'],
  [/real|floa|doub/i, 'float'],
  [/^(decimal|numeric)/i, 'decimal'],
];

const POSTGRES_TYPES: [RegExp, ColumnType][] = [
  [/\]$/, 'unknown'],
  [/^(smallint|integer|bigint|(small|big)?serial)$/, 'integer'],
  [/^(real|double precision)$/, 'float'],
  [/^numeric\b/, 'decimal'],
  [/^(text|citext|name)$|^(character|varchar|char)\b/, 'text'],
  [/^boolean$/, 'boolean'],
  [/^timestamp\b/, 'timestamp'],
  [/^date$/, 'date'],
  [/^jsonb?$/, 'json'],
  [/^bytea$/, 'blob'],
  [/^uuid$/, 'uuid'],
];

const typeIn = (table: [RegExp, ColumnType][], declared: string): ColumnType =>
  table.find(([pattern]) => pattern.test(declared))?.[1] ?? 'unknown';

export const sqliteType = (declared: string): ColumnType => typeIn(SQLITE_TYPES, declared);
export const postgresType = (declared: string): ColumnType => typeIn(POSTGRES_TYPES, declared);

/** The 2 of `DECIMAL(10,2)`. */
export function declaredScale(declared: string): number | undefined {
  const scale = /,\s*(\d{1,3})\s*\)/.exec(declared)?.[1];
  return scale === undefined ? undefined : Number(scale);
}
