/** Invisible marks that steer the direction of text, for use inside a character class. */
export const MARKS = String.raw`\u061c\u200e\u200f\u202a-\u202e\u2066-\u2069\ufeff`;

const ANY_MARK = new RegExp(`[${MARKS}]`, 'g');
const ONLY_ASCII = /^[ -~]*$/;
const DIGIT = /\p{Nd}/u;

/** Without direction marks, with single ordinary spaces, and in one Unicode form. */
export function plainText(text: string): string {
  return text.replace(ANY_MARK, '').replace(/\s+/g, ' ').trim().normalize('NFC');
}

/** Writes the digits of any script as 0 to 9. Unicode keeps each script's ten in a row. */
export function asciiDigits(text: string): string {
  if (ONLY_ASCII.test(text)) return text;
  return text.replace(/(?![0-9])\p{Nd}/gu, (digit) => {
    const code = digit.codePointAt(0) ?? 0;
    let zero = code;
    while (DIGIT.test(String.fromCodePoint(zero - 1))) zero--;
    return String((code - zero) % 10);
  });
}
