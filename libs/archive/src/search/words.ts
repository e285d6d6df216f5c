// The index uses FTS5's plain ASCII tokenizer. Everything beyond ASCII is settled here, before it.

/** Accents, Hebrew and Arabic vowel points, joiners, selectors and skin tones. */
const IGNORED =
  // eslint-disable-next-line no-misleading-character-class -- each mark is meant on its own
  /[\u00ad\u0300-\u036f\u0591-\u05bd\u05bf\u05c1\u05c2\u05c7\u0640\u064b-\u065f\u0670\u200c-\u200f\ufe00-\ufe0f\u{1f3fb}-\u{1f3ff}]/gu;

/** Letters that people type without their stroke or ligature, which Unicode does not decompose. */
const PLAIN_LETTERS: Readonly<Record<string, string>> = {
  ß: 'ss',
  æ: 'ae',
  œ: 'oe',
  ø: 'o',
  ł: 'l',
  đ: 'd',
  ı: 'i',
  ς: 'σ',
};
const STROKED = /[ßæœøłđıς]/g;

/** Scripts written without spaces, and emoji. Each character is a word; a query is their phrase. */
const ONE_CHARACTER_WORDS =
  /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}ー\p{sc=Hangul}\p{sc=Thai}\p{sc=Lao}\p{sc=Khmer}\p{sc=Myanmar}\p{Extended_Pictographic}\p{Regional_Indicator}]/gu;

const SEPARATORS = /[^\0-\x7f\p{L}\p{M}\p{N}\p{Extended_Pictographic}\p{Regional_Indicator}]/gu;

const BEYOND_ASCII = /[^\0-\x7f]+/g;

/** Folding is slow, and people use the same few letters and emoji again and again. */
const folded = new Map<string, string>();
const MAX_FOLDED = { count: 10_000, length: 12 };

/** Text as the index sees it: without accents, and with spaces between all its words. */
export function toIndexText(text: string): string {
  return text.replace(BEYOND_ASCII, (run) => {
    if (run.length > MAX_FOLDED.length) return foldRun(run);
    let result = folded.get(run);
    if (result === undefined) {
      if (folded.size >= MAX_FOLDED.count) folded.clear();
      folded.set(run, (result = foldRun(run)));
    }
    return result;
  });
}

function foldRun(run: string): string {
  return run
    .normalize('NFKD')
    .toLowerCase()
    .replace(IGNORED, '')
    .normalize('NFC')
    .replace(STROKED, (letter) => PLAIN_LETTERS[letter] ?? letter)
    .replace(SEPARATORS, ' ')
    .replace(ONE_CHARACTER_WORDS, ' $& ');
}

export function wordsOf(text: string): string[] {
  return (
    toIndexText(text)
      .toLowerCase()
      .match(/[a-z0-9\x80-\uffff]+/g) ?? []
  );
}

/** True if two texts differ at most in case, accents and punctuation. */
export function haveSameWords(one: string, other: string): boolean {
  return wordsOf(one).join(' ') === wordsOf(other).join(' ');
}
