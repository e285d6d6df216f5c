/** Checks of the JSON that clients send as options. Null counts as absent, as it does in Go. */
import { isList, isRecord } from '../collections.js';
import { invalid, quoted } from '../errors.js';

const NONE: readonly never[] = [];

export const isAbsent = (value: unknown): value is null | undefined =>
  value === undefined || value === null;

export function listOf(value: unknown, what: string): readonly unknown[] {
  if (isAbsent(value)) return NONE;
  if (isList(value)) return value;
  throw invalid(`${what} must be an array, not ${quoted(value)}.`);
}

export function recordOf(value: unknown, what: string): Record<string, unknown> {
  if (isRecord(value)) return value;
  throw invalid(`${what} must be an object, not ${quoted(value)}.`);
}

export function textOf(value: unknown, what: string): string {
  if (isAbsent(value)) return '';
  if (typeof value === 'string') return value;
  throw invalid(`${what} must be a string, not ${quoted(value)}.`);
}

export function namesOf(value: unknown, what: string): string[] {
  return listOf(value, what).map((name) => textOf(name, `Each of ${what}`));
}

/** 0 if absent. */
export function countOf(value: unknown, what: string): number {
  if (isAbsent(value)) return 0;
  const count = typeof value === 'string' && /^\s*\d*\s*$/.test(value) ? Number(value) : value;
  if (typeof count === 'number' && Number.isSafeInteger(count) && count >= 0) return count;
  throw invalid(`${what} must be a whole number from 0 up, not ${quoted(value)}.`);
}

/** Splits a comma list, but not inside parentheses or quotes within them. Items are trimmed. */
export function splitList(text: string): string[] {
  const items: string[] = [];
  let [start, depth, inString] = [0, 0, false];
  for (let index = 0; index <= text.length; index++) {
    const character = text[index];
    if (character === "'" && depth > 0) inString = !inString;
    else if (character === undefined || (character === ',' && depth === 0)) {
      items.push(text.slice(start, index).trim());
      start = index + 1;
    } else if (character === '(' && !inString) depth++;
    else if (character === ')' && !inString) depth = Math.max(0, depth - 1);
  }
  return items.filter(Boolean);
}
