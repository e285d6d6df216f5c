import { WakitError } from './errors.js';

const DAY = 86_400_000;
const OFFSET_CACHE_DAYS = 20_000;
const GMT_OFFSET = /GMT(?:([-+−])(\d+)(?::(\d+))?(?::(\d+))?)?$/;
const WALL_TIME =
  /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d{1,3})?)?) ?(Z|[+-]\d\d:\d\d)?)?$/i;

/**
 * An IANA zone, fast enough for millions of conversions.
 * A "wall time" is the zone's clock reading, counted in milliseconds as if it were UTC.
 */
export class TimeZone {
  readonly name: string;
  readonly #format: Intl.DateTimeFormat;
  readonly #offsetAtDayStart = new Map<number, number>();

  /** Without a name, the zone of this computer. Throws `UNKNOWN_TIME_ZONE`. */
  constructor(name?: string) {
    try {
      this.#format = new Intl.DateTimeFormat('en-US', {
        timeZone: name?.trim(),
        timeZoneName: 'longOffset',
      });
    } catch (cause) {
      throw new WakitError('UNKNOWN_TIME_ZONE', `"${name}" is not a time zone.`, {
        kind: 'usage',
        remedy: 'Use an IANA name such as Europe/Berlin, or UTC.',
        cause,
      });
    }
    this.name = this.#format.resolvedOptions().timeZone ?? 'UTC';
  }

  /** Milliseconds ahead of UTC at an instant. */
  offsetAt(instant: number): number {
    const day = Math.floor(instant / DAY);
    const offset = this.#dayOffset(day);
    return offset === this.#dayOffset(day + 1) ? offset : this.#exactOffset(instant);
  }

  toWallTime(instant: number): number {
    return instant + this.offsetAt(instant);
  }

  /** A reading that occurs twice gives the earlier instant; a skipped one moves forward. */
  toInstant(wallTime: number): number {
    const byEarlierOffset = wallTime - this.offsetAt(wallTime - DAY);
    if (this.toWallTime(byEarlierOffset) === wallTime) return byEarlierOffset;
    const byLaterOffset = wallTime - this.offsetAt(wallTime + DAY);
    return this.toWallTime(byLaterOffset) === wallTime ? byLaterOffset : byEarlierOffset;
  }

  /** `2021-08-06 14:03:59`. */
  format(instant: number): string {
    return new Date(this.toWallTime(instant)).toISOString().slice(0, 19).replace('T', ' ');
  }

  /**
   * Reads `YYYY-MM-DD`, with an optional time and offset. A bare date is the first millisecond of
   * that day, or with `edge: 'end'` its last. Throws `INVALID_DATE`.
   */
  parse(text: string, edge: 'start' | 'end' = 'start'): number {
    const [, date = '', time, offset] = WALL_TIME.exec(text.trim()) ?? [];
    const wallTime = Date.parse(`${date}T${time ?? '00:00'}Z`);
    const stated = offset ? Date.parse(`${date}T${time}${offset.toUpperCase()}`) : wallTime;
    if (Number.isNaN(stated) || !new Date(wallTime).toISOString().startsWith(date)) {
      throw new WakitError('INVALID_DATE', `"${text}" is not a date.`, {
        kind: 'usage',
        remedy: 'Write it as 2024-03-31 or 2024-03-31T18:30.',
      });
    }
    if (offset) return stated;
    return time || edge === 'start' ? this.toInstant(wallTime) : this.toInstant(wallTime + DAY) - 1;
  }

  #dayOffset(day: number): number {
    let offset = this.#offsetAtDayStart.get(day);
    if (offset === undefined) {
      if (this.#offsetAtDayStart.size > OFFSET_CACHE_DAYS) this.#offsetAtDayStart.clear();
      offset = this.#exactOffset(day * DAY);
      this.#offsetAtDayStart.set(day, offset);
    }
    return offset;
  }

  #exactOffset(instant: number): number {
    const [, sign, hours = 0, minutes = 0, seconds = 0] =
      GMT_OFFSET.exec(this.#format.format(instant)) ?? [];
    const size = ((Number(hours) * 60 + Number(minutes)) * 60 + Number(seconds)) * 1000;
    return sign === '+' || size === 0 ? size : -size;
  }
}
