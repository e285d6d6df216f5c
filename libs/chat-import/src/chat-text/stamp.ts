import { asciiDigits, MARKS, plainText } from '../text/plain.js';
import { hourOfDay, wordKey } from './day-periods.js';

/** The date and time at the start of a line. */
export interface Stamp {
  /** As written: which is the day is decided for the whole file. */
  date: readonly [string, string, string];
  /** Milliseconds since midnight; undefined if that is no time, or has a word that is not known. */
  time: number | undefined;
  /** Its punctuation. All lines of one export share it, so a line that differs was pasted. */
  layout: string;
  /** iPhones mark their own words with U+200E. */
  fromIphone: boolean;
  written: string;
  rest: string;
}

const M = `[${MARKS}]*`;
const WORDS = String.raw`[\p{L}\p{M}\s.,'’،${MARKS}]`;
const SEPARATOR = String.raw`${M}([-/.年년])\s?${M}`;
const DATE = String.raw`(\p{Nd}{1,4})${SEPARATOR}(\p{Nd}{1,2})${SEPARATOR.replace('年년', '月월')}(\p{Nd}{1,4})`;
const TIME = String.raw`(\p{Nd}{1,2})(?:[:.]| h )(\p{Nd}{2})(?:[:.](\p{Nd}{2}))?`;
const START = String.raw`${DATE}(${WORDS}{1,24})${TIME}`;
const LEAD = String.raw`^[\s${MARKS}]{0,8}`;

const LAYOUTS = Object.entries({
  brackets: String.raw`${LEAD}\[${M}${START}(${WORDS}{0,20})\]\s?`,
  dash: String.raw`${LEAD}${START}(${WORDS}{0,20}?)\s${M}[-–](?:\s|$)`,
  colon: String.raw`${LEAD}${START}((?:\s?[ap]\.?\s?m\.?|\s(?:vorm|nachm)\.)?):\s`,
  bare: String.raw`${LEAD}${START}((?:\s?[ap]\.?\s?m\.?(?= ))?) `,
}).map(([name, pattern]) => ({ name, pattern: new RegExp(pattern, 'iu') }));

const MAY_BE_STAMP = new RegExp(String.raw`${LEAD}\[?${M}\p{Nd}`, 'u');

/** "Year", "at" and "o'clock", which say nothing of the time of day. */
const FILLER = /^(г|р|ж|r|g|ý|日|일|klo|kl|à|às|um|at|om|a|las?|ч|h|uhr|น|ساعت|เวลา)$/u;

function dayPeriodIn(...texts: string[]): string {
  const text = plainText(texts.join(' '));
  if (/^[\s,]*[ap]\.?\s?m\.?$/i.test(text)) return text;
  const words = text.split(/[\s,،]+/).filter((word) => wordKey(word) !== '');
  const isFiller = (word: string): boolean => FILLER.test(wordKey(word));
  while (words[0] !== undefined && isFiller(words[0]) && !/^a\.$/i.test(words[0])) words.shift();
  return words.filter((word, at) => at < words.length - 1 || !isFiller(word)).join(' ');
}

function timeOf(clock: string[], dayPeriod: string): number | undefined {
  const [written = 0, minute = 0, second = 0] = clock.map((part) => Number(asciiDigits(part)));
  const hour = dayPeriod === '' ? written : hourOfDay(written, dayPeriod);
  if (hour === undefined || hour > 23 || minute > 59 || second > 59) return undefined;
  return ((hour * 60 + minute) * 60 + second) * 1000;
}

export function readStamp(line: string): Stamp | null {
  if (!MAY_BE_STAMP.test(line)) return null;
  for (const { name, pattern } of LAYOUTS) {
    const match = pattern.exec(line);
    if (!match) continue;
    const [written, first = '', separator, second = '', , third = '', before = ''] = match;
    const [hour = '', minute = '', seconds, after = ''] = match.slice(7);
    // With nothing to end it, a stamp is too like a date that someone typed, or a line of a log.
    if (name === 'bare' && (seconds === undefined || first.length > 2)) return null;
    return {
      date: [asciiDigits(first), asciiDigits(second), asciiDigits(third)],
      time: timeOf([hour, minute, seconds ?? '0'], dayPeriodIn(before, after)),
      layout: `${name} ${separator}`,
      fromIphone: name !== 'dash',
      written: plainText(written),
      rest: line.slice(written.length),
    };
  }
  return null;
}
