import { type Instant, TimeZone } from '@wakit/contracts';

type Format = (instant: Instant | null) => string;

/** Writes times in one zone, in the reader's own date and clock style. */
export class Calendar {
  readonly zone: TimeZone;
  readonly time: Format;
  readonly day: Format;
  readonly date: Format;
  readonly month: Format;
  readonly dateTime: Format;
  /** With seconds and the offset from UTC. */
  readonly exact: Format;

  /** An unknown zone, saved by another browser version, gives way to the computer's. */
  constructor(zoneName?: string) {
    try {
      this.zone = new TimeZone(zoneName);
    } catch {
      this.zone = new TimeZone();
    }
    const date = { year: 'numeric', month: 'short', day: 'numeric' } as const;
    this.time = this.#format({ timeStyle: 'short' }, 'No time');
    this.day = this.#format({ dateStyle: 'full' }, 'No date');
    this.date = this.#format(date, 'No date');
    this.month = this.#format({ year: 'numeric', month: 'long' }, 'No date');
    this.dateTime = this.#format({ dateStyle: 'medium', timeStyle: 'short' }, 'No date');
    this.exact = this.#format(
      {
        ...date,
        hour: 'numeric',
        minute: '2-digit',
        second: '2-digit',
        timeZoneName: 'shortOffset',
      },
      'Not recorded',
    );
  }

  /** `2021-08-06`, as date inputs and links have it; empty for no time. */
  isoDate(instant: Instant | null): string {
    return instant === null ? '' : this.zone.format(instant).slice(0, 10);
  }

  /** The first or last instant of a date from a link or an input, if it is a date. */
  edgeOfDay(date: string | undefined, edge: 'start' | 'end'): Instant | undefined {
    try {
      return date ? this.zone.parse(date, edge) : undefined;
    } catch {
      return undefined;
    }
  }

  #format(options: Intl.DateTimeFormatOptions, missing: string): Format {
    const format = new Intl.DateTimeFormat(undefined, { ...options, timeZone: this.zone.name });
    return (instant) => (instant === null ? missing : format.format(instant));
  }
}

/** Splits a list wherever `keyOf` changes. */
export function runsOf<T>(items: readonly T[], keyOf: (item: T) => string): [T, ...T[]][] {
  const runs: [T, ...T[]][] = [];
  let lastKey: string | undefined;
  for (const item of items) {
    const key = keyOf(item);
    if (key === lastKey) runs.at(-1)?.push(item);
    else runs.push([item]);
    lastKey = key;
  }
  return runs;
}
