/** PostgreSQL's date arithmetic, in UTC, so that SQLite can give the same answers. */
import { type Instant, splitInstant } from './timestamps.js';

export interface Interval {
  months: number;
  days: number;
  micros: number;
}

const SECOND = 1e6;
const MINUTE = 60 * SECOND;
const HOUR = 60 * MINUTE;
const DAY = 24 * HOUR;

const INTERVAL_UNITS: [spelling: RegExp, part: keyof Interval, size: number][] = [
  [/^(years?|yrs?|y)$/, 'months', 12],
  [/^(months?|mons?)$/, 'months', 1],
  [/^(weeks?|w)$/, 'days', 7],
  [/^(days?|d)$/, 'days', 1],
  [/^(hours?|hrs?|h)$/, 'micros', HOUR],
  [/^(minutes?|mins?|m)$/, 'micros', MINUTE],
  [/^(seconds?|secs?|s)$/, 'micros', SECOND],
];

const INTERVAL_PART =
  /\s*(?:([+-]?)(\d{1,6}):(\d\d)(?::(\d\d(?:\.\d+)?))?|([+-]?\d{1,9}) *([a-z]+))\s*/gy;

/** Reads `30 days`, `1 year 2 mons` or `3 days 04:05:06`. */
export function parseInterval(text: string): Interval | undefined {
  const interval = { months: 0, days: 0, micros: 0 };
  let read = 0;
  for (const match of text.toLowerCase().matchAll(INTERVAL_PART)) {
    const [whole, sign, hours, minutes, seconds = '0', count, unitName] = match;
    read += whole.length;
    if (unitName === undefined) {
      const clock = Number(hours) * HOUR + Number(minutes) * MINUTE + Number(seconds) * SECOND;
      interval.micros += Math.round(clock) * (sign === '-' ? -1 : 1);
      continue;
    }
    const unit = INTERVAL_UNITS.find(([spelling]) => spelling.test(unitName));
    if (!unit) return undefined;
    interval[unit[1]] += Number(count) * unit[2];
  }
  return read > 0 && read === text.length ? interval : undefined;
}

export function formatInterval({ months, days, micros }: Interval): string {
  const counts = { year: Math.trunc(months / 12), mon: months % 12, day: days };
  const parts = Object.entries(counts)
    .filter(([, count]) => count !== 0)
    .map(([unit, count]) => `${count} ${unit}${count === 1 ? '' : 's'}`);
  if (micros !== 0 || parts.length === 0) {
    const size = Math.abs(micros);
    const clock = [size / HOUR, (size % HOUR) / MINUTE, (size % MINUTE) / SECOND]
      .map((count) => String(Math.floor(count)).padStart(2, '0'))
      .join(':');
    const fraction = `.${String(size % SECOND).padStart(6, '0')}`.replace(/\.?0*$/, '');
    parts.push(`${micros < 0 ? '-' : ''}${clock}${fraction}`);
  }
  // A positive part after a negative one shows its sign.
  const needsPlus = (part: string, index: number): boolean =>
    !part.startsWith('-') && parts[index - 1]?.startsWith('-') === true;
  return parts.map((part, index) => (needsPlus(part, index) ? `+${part}` : part)).join(' ');
}

/** What intervals are compared by: a month counts as 30 days. */
export function intervalSize({ months, days, micros }: Interval): number {
  return (months * 30 + days) * DAY + micros;
}

function utcDay(year: number, month: number, day: number): Date {
  const date = new Date(0);
  date.setUTCFullYear(year, month, day);
  return date;
}

const instantOf = (date: Date): Instant => BigInt(date.getTime()) * 1000n;
const daysInMonth = (year: number, month: number): number =>
  utcDay(year, month + 1, 0).getUTCDate();

function civil(instant: Instant): { year: number; month: number; day: number; time: number } {
  const [date] = splitInstant(instant);
  const [year, month, day] = [date.getUTCFullYear(), date.getUTCMonth(), date.getUTCDate()];
  return { year, month, day, time: Number(instant - instantOf(utcDay(year, month, day))) };
}

export function addInterval(instant: Instant, interval: Interval, sign: number): Instant {
  const { year, month, day, time } = civil(instant);
  const newMonth = month + sign * interval.months;
  const newDay = Math.min(day, daysInMonth(year, newMonth)) + sign * interval.days;
  return instantOf(utcDay(year, newMonth, newDay)) + BigInt(time + sign * interval.micros);
}

export function difference(later: Instant, earlier: Instant): Interval {
  const span = later - earlier;
  return { months: 0, days: Number(span / BigInt(DAY)), micros: Number(span % BigInt(DAY)) };
}

export function age(later: Instant, earlier: Instant): Interval {
  if (later < earlier) {
    const { months, days, micros } = age(earlier, later);
    return { months: -months, days: -days, micros: -micros };
  }
  const [to, from] = [civil(later), civil(earlier)];
  let months = (to.year - from.year) * 12 + to.month - from.month;
  let days = to.day - from.day;
  let micros = to.time - from.time;
  if (micros < 0) [micros, days] = [micros + DAY, days - 1];
  if (days < 0) [days, months] = [days + daysInMonth(from.year, from.month), months - 1];
  return { months, days, micros };
}

const isoWeekday = (instant: Instant): number => splitInstant(instant)[0].getUTCDay() || 7;

function truncateToMonths(instant: Instant, size: number): Instant {
  const { year, month } = civil(instant);
  return instantOf(utcDay(year, month - (month % size), 1));
}

const truncateTo = (instant: Instant, size: number): Instant =>
  instant - BigInt(civil(instant).time % size);

export const TRUNCATIONS = {
  year: (at) => truncateToMonths(at, 12),
  quarter: (at) => truncateToMonths(at, 3),
  month: (at) => truncateToMonths(at, 1),
  week: (at) => truncateTo(at, DAY) - BigInt((isoWeekday(at) - 1) * DAY),
  day: (at) => truncateTo(at, DAY),
  hour: (at) => truncateTo(at, HOUR),
  minute: (at) => truncateTo(at, MINUTE),
  second: (at) => truncateTo(at, SECOND),
} satisfies Record<string, (instant: Instant) => Instant>;

const dayOfYear = (at: Instant): number => Number((at - TRUNCATIONS.year(at)) / BigInt(DAY)) + 1;

export const INSTANT_FIELDS = {
  year: (at) => civil(at).year,
  quarter: (at) => Math.floor(civil(at).month / 3) + 1,
  month: (at) => civil(at).month + 1,
  // An ISO week belongs to the year of its Thursday.
  week: (at) => Math.ceil(dayOfYear(TRUNCATIONS.week(at) + BigInt(3 * DAY)) / 7),
  day: (at) => civil(at).day,
  doy: dayOfYear,
  dow: (at) => isoWeekday(at) % 7,
  isodow: isoWeekday,
  hour: (at) => Math.floor(civil(at).time / HOUR),
  minute: (at) => Math.floor((civil(at).time % HOUR) / MINUTE),
  second: (at) => (civil(at).time % MINUTE) / SECOND,
  epoch: (at) => Number(at) / SECOND,
} satisfies Record<string, (instant: Instant) => number>;

export const INTERVAL_FIELDS = {
  year: ({ months }) => Math.trunc(months / 12),
  month: ({ months }) => months % 12,
  day: ({ days }) => days,
  hour: ({ micros }) => Math.trunc(micros / HOUR),
  minute: ({ micros }) => Math.trunc((micros % HOUR) / MINUTE),
  second: ({ micros }) => (micros % MINUTE) / SECOND,
  epoch: ({ months, days, micros }) =>
    ((Math.trunc(months / 12) * 365.25 + (months % 12) * 30 + days) * DAY + micros) / SECOND,
} satisfies Record<string, (interval: Interval) => number>;
