import fc from 'fast-check';
import { expect, it } from 'vitest';
import { TimeZone } from './index.js';

const berlin = new TimeZone('Europe/Berlin');
const utc = (instant) => new Date(instant).toISOString();

it.each(['Europe/Berlin', 'America/Sao_Paulo', 'Australia/Lord_Howe', 'Asia/Kathmandu', 'UTC'])(
  'shows the same time as Intl in %s',
  (timeZone) => {
    const zone = new TimeZone(timeZone);
    const intl = new Intl.DateTimeFormat('sv-SE', {
      timeZone,
      dateStyle: 'short',
      timeStyle: 'medium',
    });
    fc.assert(
      fc.property(fc.integer({ min: 1.2e12, max: 1.9e12 }), (instant) => {
        expect(zone.format(instant)).toBe(intl.format(instant));
      }),
      { seed: 1, numRuns: 500 },
    );
  },
);

it('follows daylight saving to the second', () => {
  const change = Date.UTC(2024, 2, 31, 1);
  expect([change - 1000, change].map((instant) => berlin.format(instant))).toEqual([
    '2024-03-31 01:59:59',
    '2024-03-31 03:00:00',
  ]);
});

it.each([
  ['2024-03-31', 'start', '2024-03-30T23:00:00.000Z'],
  ['2024-03-31', 'end', '2024-03-31T21:59:59.999Z'],
  ['2024-03-31 02:30', 'start', '2024-03-31T01:30:00.000Z'],
  ['2024-10-27T02:30', 'start', '2024-10-27T00:30:00.000Z'],
  [' 2024-01-01T12:00+05:30 ', 'end', '2024-01-01T06:30:00.000Z'],
])('reads %j at its %s', (text, edge, expected) => {
  expect(utc(berlin.parse(text, edge))).toBe(expected);
});

it.each(['2023-02-29', '31.03.2024', '2024-03-31T25:00', '2024-03-31T12:00+99:99', ''])(
  'refuses the date %j',
  (text) => {
    expect(() => berlin.parse(text)).toThrow('is not a date');
  },
);

it('refuses an unknown zone by name', () => {
  expect(() => new TimeZone('Mars/Olympus')).toThrow('"Mars/Olympus" is not a time zone.');
});
