import type { DateOrder } from '../options.js';
import type { Stamp } from './stamp.js';

export const DAY = 86_400_000;

const PLACES = { dmy: [2, 1, 0], mdy: [2, 0, 1], ymd: [0, 1, 2] } as const;
const BUDDHIST_LEAD = 543;
const PERSIAN_LAG = 621;

const persianNewYears = new Map<number, number>();

function persianDate(year: number, month: number, day: number): number | undefined {
  if (month < 1 || month > 12 || day < 1 || day > (month <= 6 ? 31 : 30)) return undefined;
  let newYear = persianNewYears.get(year);
  if (newYear === undefined) {
    const format = new Intl.DateTimeFormat('en-u-ca-persian', { day: 'numeric', timeZone: 'UTC' });
    const firstOfApril = Date.UTC(year + PERSIAN_LAG, 3, 1);
    newYear = firstOfApril - (parseInt(format.format(firstOfApril)) - 1) * DAY;
    persianNewYears.set(year, newYear);
  }
  return newYear + ((month - 1) * 30 + Math.min(month - 1, 6) + day - 1) * DAY;
}

/** Thai phones count from 543 BC: their 2561, or 61, is 2018. */
function fullYear(written: string): number {
  const year = Number(written);
  if (written.length > 2) return year > 2500 ? year - BUDDHIST_LEAD : year;
  if (year < 52) return 2000 + year;
  // A phone whose clock was never set says 70.
  return year === 70 ? 1970 : 2500 + year - BUDDHIST_LEAD;
}

/** The start of the day as a wall time, or undefined if it is no date in this order. */
export function dayOf(date: Stamp['date'], order: DateOrder): number | undefined {
  const [writtenYear = '', ...others] = PLACES[order].map((place) => date[place]);
  if (writtenYear.length % 2 === 1 || others.some((part) => part.length > 2)) return undefined;
  const [month = 0, day = 0] = others.map(Number);
  const year = fullYear(writtenYear);
  if (year >= 1388 && year < 1430) return persianDate(year, month, day);
  if (year < 1970 || year > 2100) return undefined;
  const start = new Date(Date.UTC(year, month - 1, day));
  return start.getUTCMonth() === month - 1 && start.getUTCDate() === day ? +start : undefined;
}
