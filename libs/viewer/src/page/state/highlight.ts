import { foldText } from '@wakit/contracts';

/** A stretch of text, and whether the search matched it. */
export interface Stretch {
  text: string;
  isHit: boolean;
}

const UNSPACED =
  /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Hangul}\p{sc=Thai}\p{sc=Lao}\p{sc=Khmer}\p{sc=Myanmar}]/u;
const SPACED_LETTER = /[\p{L}\p{N}]/u;
const LEAD = 40;

/** The folded text, and for each of its units where it came from. */
function foldWithOffsets(text: string): { folded: string; offsets: number[] } {
  let folded = '';
  const offsets: number[] = [];
  let offset = 0;
  for (const character of text) {
    folded += foldText(character);
    while (offsets.length < folded.length) offsets.push(offset);
    offset += character.length;
  }
  offsets.push(offset);
  return { folded, offsets };
}

const continuesWord = (character = ''): boolean =>
  SPACED_LETTER.test(character) && !UNSPACED.test(character);

function hitRanges(text: string, query: string): [start: number, end: number][] {
  const { folded, offsets } = foldWithOffsets(text);
  const ranges: [number, number][] = [];
  for (const [, word = '', star] of foldText(query).matchAll(
    /([\p{L}\p{N}]+|\p{Extended_Pictographic})("?\*)?/gu,
  )) {
    for (let start = folded.indexOf(word); start >= 0; start = folded.indexOf(word, start + 1)) {
      let end = start + word.length;
      if (continuesWord(word[0]) && continuesWord(folded[start - 1])) continue;
      while (star && continuesWord(folded[end])) end++;
      if (continuesWord(word.at(-1)) && continuesWord(folded[end])) continue;
      ranges.push([offsets[start] ?? 0, offsets[end] ?? 0]);
    }
  }
  return ranges.sort(([a], [b]) => a - b);
}

/** Splits text at the words of a search. */
export function highlight(text: string, query: string): Stretch[] {
  const stretches: Stretch[] = [];
  let done = 0;
  for (const [start, end] of query ? hitRanges(text, query) : []) {
    if (end <= done) continue;
    if (start > done) stretches.push({ text: text.slice(done, start), isHit: false });
    stretches.push({ text: text.slice(Math.max(start, done), end), isHit: true });
    done = end;
  }
  if (done < text.length) stretches.push({ text: text.slice(done), isHit: false });
  return stretches;
}

/** A long text from a little before its first hit. */
export function fromFirstHit(text: string, query: string): string {
  const start = (hitRanges(text, query)[0]?.[0] ?? 0) - LEAD;
  if (start < LEAD) return text;
  return `…${text.slice(start).replace(/^\S{0,15}\s|^[\udc00-\udfff]/, '')}`;
}
