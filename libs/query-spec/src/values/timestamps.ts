import type { TimestampStorage } from '../model/definition.js';

/** Microseconds since 1970 in UTC, the precision of PostgreSQL. */
export type Instant = bigint;

const DATE_TIME =
  /^(\d{4})-(\d\d)-(\d\d)(?:[T ](\d\d):(\d\d)(?::(\d\d)(?:[.,](\d+))?)?)? ?(?:Z|UTC|([+-])(\d\d)(?::?(\d\d))?(?::\d\d)?)?$/i;

const FIRST = -62_135_596_800_000_000n;
const LAST = 253_402_300_799_999_999n;
const MICROS_PER = { seconds: 1e6, milliseconds: 1e3 } as const;
const UNIX_EPOCH_JULIAN_DAY = 2_440_587.5;
const LAST_JULIAN_DAY = 5_373_485;

const inRange = (instant: Instant): Instant | undefined =>
  instant >= FIRST && instant <= LAST ? instant : undefined;

/** Reads ISO 8601, or SQL's form with a space. A time without an offset is UTC. */
export function parseInstant(text: string): Instant | undefined {
  const match = DATE_TIME.exec(text.trim());
  if (!match) return undefined;
  const [, year, month, day, hour = '00', minute = '00', second = '00', fraction = ''] = match;
  const [sign, offsetHours = '0', offsetMinutes = '0'] = match.slice(8);
  const local = Date.parse(`${year}-${month}-${day}T${hour}:${minute}:${second}Z`);
  // Date.parse rolls 30 February over into March.
  if (Number.isNaN(local) || new Date(local).getUTCDate() !== Number(day)) return undefined;
  const offset = (Number(offsetHours) * 60 + Number(offsetMinutes)) * (sign === '-' ? -1 : 1);
  const micros = BigInt(fraction.padEnd(6, '0').slice(0, 6));
  return inRange(BigInt(local - offset * 60_000) * 1000n + micros);
}

/** Reads whatever SQLite holds as a time. A number of undeclared unit is judged by its size. */
export function storedInstant(value: unknown, storage?: TimestampStorage): Instant | undefined {
  if (typeof value === 'string') return parseInstant(value);
  if (typeof value !== 'number' && typeof value !== 'bigint') return undefined;
  const number = Number(value);
  if (!Number.isFinite(number)) return undefined;
  if (!storage && !Number.isInteger(number) && number < LAST_JULIAN_DAY) {
    return inRange(BigInt(Math.round((number - UNIX_EPOCH_JULIAN_DAY) * 86_400_000)) * 1000n);
  }
  const unit = MICROS_PER[storage ?? (Math.abs(number) < 1e11 ? 'seconds' : 'milliseconds')];
  const whole = Math.floor(number);
  return inRange(BigInt(whole) * BigInt(unit) + BigInt(Math.round((number - whole) * unit)));
}

export function inStorageUnit(instant: Instant, storage: TimestampStorage): number {
  const unit = BigInt(MICROS_PER[storage]);
  return Number(instant / unit) + Number(instant % unit) / Number(unit);
}

/** The instant's millisecond as a Date, and the microseconds left over. */
export function splitInstant(instant: Instant): [date: Date, micros: number] {
  const micros = ((instant % 1000n) + 1000n) % 1000n;
  return [new Date(Number((instant - micros) / 1000n)), Number(micros)];
}

/** ISO 8601 of fixed width, so that text order is time order. */
export function sortableInstant(instant: Instant): string {
  const [date, micros] = splitInstant(instant);
  return `${date.toISOString().slice(0, -1)}${String(micros).padStart(3, '0')}Z`;
}

/** ISO 8601 with milliseconds, and with microseconds only if there are any. */
export function formatInstant(instant: Instant): string {
  return instant % 1000n === 0n ? splitInstant(instant)[0].toISOString() : sortableInstant(instant);
}
