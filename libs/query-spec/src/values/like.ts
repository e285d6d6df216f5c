import { Memo } from '../collections.js';

const ANY_RUN = Symbol('%');
const ANY_ONE = Symbol('_');

type PatternItem = string | typeof ANY_RUN | typeof ANY_ONE;

const patterns = new Memo<PatternItem[]>(256);

export const isAscii = (text: string): boolean => !/[\u0080-\uffff]/.test(text);

/** Makes every character of the text stand for itself in a LIKE pattern. */
export function escapeLike(text: string): string {
  return text.replace(/[\\%_]/g, '\\$&');
}

/** A pattern may not end in the escape character, so a last lone backslash stands for itself. */
export function completePattern(pattern: string): string {
  let backslashes = 0;
  while (pattern[pattern.length - 1 - backslashes] === '\\') backslashes++;
  return backslashes % 2 === 1 ? `${pattern}\\` : pattern;
}

function parsePattern(pattern: string): PatternItem[] {
  return (pattern.match(/\\?[^]/gu) ?? []).map((item) => {
    if (item === '%') return ANY_RUN;
    return item === '_' ? ANY_ONE : item.replace(/^\\(?=[^])/, '');
  });
}

/**
 * Lower case, one character at a time. No other character turns into ASCII, so for an ASCII
 * pattern SQLite's own LIKE gives the same answer.
 */
function foldCase(text: string): string {
  if (isAscii(text)) return text.toLowerCase();
  return text.replace(/[^\u0130\u212a]/gu, (character) => character.toLowerCase());
}

/** SQL's LIKE, with backslash as the escape. It backtracks to the last `%` only, so it is never slow. */
export function matchesLike(text: string, pattern: string, ignoreCase: boolean): boolean {
  const items = patterns.get(ignoreCase ? foldCase(pattern) : pattern, parsePattern);
  const characters = [...(ignoreCase ? foldCase(text) : text)];
  let [at, item, runItem, runEnd] = [0, 0, -1, 0];
  while (at < characters.length) {
    if (items[item] === ANY_RUN) {
      runItem = item++;
      runEnd = at;
    } else if (items[item] === ANY_ONE || items[item] === characters[at]) {
      item++;
      at++;
    } else if (runItem >= 0) {
      item = runItem + 1;
      at = ++runEnd;
    } else {
      return false;
    }
  }
  while (items[item] === ANY_RUN) item++;
  return item === items.length;
}
