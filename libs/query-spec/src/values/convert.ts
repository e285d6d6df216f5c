import type { Dialect, ValueType } from '../database/database.js';
import type { ColumnType } from '../model/definition.js';
import { type Sql, sql } from '../sql.js';
import { fitsInt64, plainDecimal, wireInteger, withoutTrailingZeros } from './numbers.js';
import { formatInstant, inStorageUnit, parseInstant, sortableInstant } from './timestamps.js';

const UUID = /^([\da-f]{8})-?([\da-f]{4})-?([\da-f]{4})-?([\da-f]{4})-?([\da-f]{12})$/i;
const BASE64 = /^[\w+/-]*={0,2}$/;
const TRUE_WORDS = new Set(['true', 't', '1', 'yes', 'on']);
const FALSE_WORDS = new Set(['false', 'f', '0', 'no', 'off']);

/** A number past the safe range has already lost digits in JSON. */
const isLossy = (value: unknown): boolean =>
  Number.isInteger(value) && !Number.isSafeInteger(value);

function scalarText(value: unknown): string | undefined {
  if (typeof value === 'string') return value;
  const isScalar = ['number', 'bigint', 'boolean'].includes(typeof value);
  return isScalar && !isLossy(value) ? String(value) : undefined;
}

const decimalOf = (value: unknown): string | undefined =>
  plainDecimal(scalarText(value)?.trim() ?? '');

function instantText(value: unknown): string | undefined {
  const text = value instanceof Date ? value.toJSON() : value;
  // An unescaped plus in a URL arrives as a space.
  const instant =
    typeof text === 'string'
      ? parseInstant(text.replace(/(:\d\d(?:\.\d+)?) (\d\d:\d\d)$/, '$1+$2'))
      : undefined;
  return instant === undefined ? undefined : formatInstant(instant);
}

/** Far within what serialising can do before it runs out of stack. */
const MAX_JSON_DEPTH = 100;

function nestsDeeper(value: unknown, depth: number): boolean {
  if (typeof value !== 'object' || value === null) return false;
  return depth === 0 || Object.values(value).some((item) => nestsDeeper(item, depth - 1));
}

const json = (value: unknown): unknown => (nestsDeeper(value, MAX_JSON_DEPTH) ? undefined : value);

const CONVERTERS: Record<ColumnType, (value: unknown) => unknown> = {
  integer(value) {
    if (Number.isSafeInteger(value)) return value;
    if (typeof value === 'boolean') return Number(value);
    if (typeof value === 'string' && /^\d{1,15}$/.test(value)) return Number(value);
    const digits = withoutTrailingZeros(decimalOf(value) ?? '');
    return /^-?\d{1,19}$/.test(digits) && fitsInt64(BigInt(digits))
      ? wireInteger(digits)
      : undefined;
  },
  float(value) {
    const number = typeof value === 'number' ? value : Number(decimalOf(value));
    return Number.isFinite(number) ? number : undefined;
  },
  decimal: decimalOf,
  text(value) {
    const text = scalarText(value);
    return text?.includes('\0') ? undefined : text;
  },
  boolean(value) {
    const word = scalarText(value)?.trim().toLowerCase() ?? '';
    if (TRUE_WORDS.has(word)) return true;
    return FALSE_WORDS.has(word) ? false : undefined;
  },
  timestamp: instantText,
  date: (value) => instantText(value)?.slice(0, 10),
  json,
  blob(value) {
    if (value instanceof Uint8Array) return Buffer.from(value).toString('base64');
    if (typeof value !== 'string' || !BASE64.test(value) || value.length % 4 === 1)
      return undefined;
    return Buffer.from(value, 'base64').toString('base64');
  },
  uuid: (value) =>
    UUID.exec(scalarText(value) ?? '')
      ?.slice(1)
      .join('-')
      .toLowerCase(),
  unknown: (value) => (isLossy(value) ? undefined : json(value)),
};

/** What a value of each type should look like, for error messages. */
export const EXPECTED: Record<ColumnType, string> = {
  integer: 'a whole number (as a string, beyond 2^53)',
  float: 'a number',
  decimal: 'a decimal number',
  text: 'text without NUL characters',
  boolean: 'true or false',
  timestamp: 'an ISO 8601 time',
  date: 'an ISO 8601 date',
  json: `JSON at most ${MAX_JSON_DEPTH} deep`,
  blob: 'base64',
  uuid: 'a UUID',
  unknown: 'text or a number',
};

/** A client's value in the one form that its type has on the wire, or undefined if it has none. */
export function convertValue(value: unknown, type: ColumnType, dialect: Dialect): unknown {
  if (value === null) return null;
  if (type === 'unknown' && dialect === 'sqlite' && typeof value === 'object') return undefined;
  return CONVERTERS[type](value);
}

/** A wire value as the database stores it. What does not fit its type is passed as it is. */
export function storedValue(value: unknown, { type, storage }: ValueType): unknown {
  if (value === null) return null;
  if (type === 'json') return JSON.stringify(value);
  if (typeof value !== 'string') return value;
  if (type === 'blob') return Buffer.from(value, 'base64');
  if (type === 'integer' && /^-?\d+$/.test(value)) return BigInt(value);
  const instant = storage && parseInstant(value);
  return storage && instant !== undefined ? inStorageUnit(instant, storage) : value;
}

/** SQL that is compared and sorted in place of a stored value, where the two must differ. */
export function comparable(stored: Sql, of: ValueType, dialect: Dialect): Sql {
  if (dialect === 'postgres') return of.type === 'json' ? sql`CAST(${stored} AS jsonb)` : stored;
  // Times kept as text come in many forms and offsets.
  if (of.type === 'timestamp' && !of.storage) return sql`wakit_instant(${stored}, NULL)`;
  if (of.type === 'decimal' && of.keptAsText) return sql`CAST(${stored} AS NUMERIC)`;
  return stored;
}

/** A wire value, bound so that it can be compared with a {@link comparable}. */
export function comparand(value: unknown, of: ValueType, dialect: Dialect): Sql {
  const stored = storedValue(value, of);
  if (dialect === 'postgres') {
    // Without a cast, a value beyond the range of a narrow column is an error rather than no match.
    if (of.type === 'integer') return sql`CAST(${stored} AS bigint)`;
    return of.storage ? sql`CAST(${stored} AS numeric)` : sql`${stored}`;
  }
  if (of.type === 'decimal') return sql`CAST(${stored} AS NUMERIC)`;
  const instant =
    of.type === 'timestamp' && typeof stored === 'string' ? parseInstant(stored) : undefined;
  return sql`${instant === undefined ? stored : sortableInstant(instant)}`;
}
