import type BetterSqlite3 from 'better-sqlite3';
import type { TimestampStorage } from '../../model/definition.js';
import {
  addInterval,
  age,
  difference,
  formatInterval,
  INSTANT_FIELDS,
  type Interval,
  INTERVAL_FIELDS,
  intervalSize,
  parseInterval,
  TRUNCATIONS,
} from '../../values/calendar.js';
import { matchesLike } from '../../values/like.js';
import {
  type Instant,
  parseInstant,
  sortableInstant,
  storedInstant,
} from '../../values/timestamps.js';

/** A sort converts every row, so UTC times on days that every month has skip the calendar. */
const USUAL_TIME =
  /^([12]\d{3}-(?:0[1-9]|1[0-2])-(?:0[1-9]|1\d|2[0-8]))[T ]((?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d)(?:\.(\d{3}))?Z?$/;

function instant(text: string): Instant {
  return parseInstant(text) ?? outOfRange();
}

function interval(text: string): Interval {
  return parseInterval(text) ?? outOfRange();
}

function outOfRange(): never {
  throw new RangeError('A time is out of range.');
}

/** Like SQL's own functions, these give NULL if any argument is NULL. */
const STRICT_FUNCTIONS = {
  wakit_like: (text: string, pattern: string, ignoreCase: number) =>
    Number(matchesLike(text, pattern, ignoreCase === 1)),
  wakit_lower: (text: string) => text.toLowerCase(),
  wakit_upper: (text: string) => text.toUpperCase(),
  wakit_shift: (at: string, by: string, sign: number) =>
    sortableInstant(addInterval(instant(at), interval(by), sign)),
  wakit_difference: (later: string, earlier: string) =>
    formatInterval(difference(instant(later), instant(earlier))),
  wakit_age: (later: string, earlier: string) =>
    formatInterval(age(instant(later), instant(earlier))),
  wakit_interval_size: (text: string) => intervalSize(interval(text)),
  wakit_truncate: (unit: keyof typeof TRUNCATIONS, at: string) =>
    sortableInstant(TRUNCATIONS[unit](instant(at))),
  wakit_instant_field: (field: keyof typeof INSTANT_FIELDS, at: string) =>
    INSTANT_FIELDS[field](instant(at)),
  wakit_interval_field: (field: keyof typeof INTERVAL_FIELDS, text: string) =>
    INTERVAL_FIELDS[field](interval(text)),
};

/** Adds what SQLite lacks of PostgreSQL: Unicode case, and arithmetic on times. */
export function registerFunctions(database: BetterSqlite3.Database): void {
  const options = { deterministic: true, varargs: true };
  for (const [name, strict] of Object.entries(STRICT_FUNCTIONS)) {
    const call = strict as (...values: unknown[]) => unknown;
    database.function(name, options, (...values: unknown[]) =>
      values.includes(null) ? null : call(...values),
    );
  }
  database.function('wakit_instant', options, (value, storage) => {
    const usual = typeof value === 'string' && USUAL_TIME.exec(value);
    if (usual) return `${usual[1]}T${usual[2]}.${usual[3] ?? '000'}000Z`;
    const read = storedInstant(value, (storage as TimestampStorage | null) ?? undefined);
    return read === undefined ? null : sortableInstant(read);
  });
}
