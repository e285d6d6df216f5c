const OFFSET_THEN_REST = /^\s*([0-9a-f]{4,16}):?(?:\s+(.*))?$/i;
const DIGITS_PER_LINE = 32;

/** The hex digits at the start of a dump's line, without the column of text that may follow. */
function digitsOfLine(rest: string): string {
  // A wide gap ends a short last line.
  const words = (rest.trim().split(/\s{3,}/)[0] ?? '').split(/\s+/);
  const width = words[0]?.length;
  let digits = '';
  for (const word of words) {
    const lineIsFull = digits.length === DIGITS_PER_LINE && word.length !== width;
    if (lineIsFull || !/^([0-9a-f]{2})+$/i.test(word)) break;
    digits += word;
  }
  return digits;
}

/**
 * The bytes in a dump with an offset column, as from xxd, hexdump, od, certutil or Format-Hex.
 * Undefined if the text is no such dump. Lines that start with no offset, such as titles, are skipped.
 */
export function readHexDump(text: string): Buffer | undefined {
  let digits = '';
  let lines = 0;
  for (const line of text.split(/\r\n|[\r\n]/)) {
    const [, offset, rest] = OFFSET_THEN_REST.exec(line) ?? [];
    if (offset === undefined || rest === undefined) continue;
    const position = digits.length / 2;
    const counts = [16, 8, 10].some((radix) => parseInt(offset, radix) === position);
    if (!counts) return undefined;
    digits += digitsOfLine(rest);
    lines++;
  }
  return lines > 1 ? Buffer.from(digits, 'hex') : undefined;
}
