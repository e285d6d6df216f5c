import type { Instant, TimeZone } from '@wakit/contracts';
import { remember } from './remember.js';

const DAY = 86_400_000;
const TWO_DIGITS = Array.from({ length: 60 }, (_, value) => String(value).padStart(2, '0'));
const MINUTES_OF_DAY = Array.from(
  { length: 1440 },
  (_, minute) => `${TWO_DIGITS[Math.floor(minute / 60)]}:${TWO_DIGITS[minute % 60]}`,
);

/** A zone's clock reading at one instant. */
export interface Reading {
  /** `2021-08-06`. */
  date: string;
  /** `14:03`. */
  time: string;
  seconds: string;
  /** `+02:00`. */
  offset: string;
}

const dateOfDay = remember((day: number) => new Date(day * DAY).toISOString().slice(0, -14));

const offsetText = remember(
  (minutes: number) => (minutes < 0 ? '-' : '+') + MINUTES_OF_DAY[Math.abs(minutes)],
);

/** Writes times in one zone, without a `Date` for each. */
export class Clock {
  constructor(readonly zone: TimeZone) {}

  read(instant: Instant): Reading {
    const offset = this.zone.offsetAt(instant);
    const day = Math.floor((instant + offset) / DAY);
    const second = Math.floor((instant + offset - day * DAY) / 1000);
    return {
      date: dateOfDay(day),
      time: MINUTES_OF_DAY[Math.floor(second / 60)] ?? '',
      seconds: TWO_DIGITS[second % 60] ?? '',
      offset: offsetText(Math.trunc(offset / 60_000)),
    };
  }

  /** `2021-08-06 14:03:59 +02:00`. The offset tells the two halves of a repeated hour apart. */
  stamp(instant: Instant | null): string {
    if (instant === null) return 'no time';
    const { date, time, seconds, offset } = this.read(instant);
    return `${date} ${time}:${seconds} ${offset}`;
  }
}
