import { plainText } from '../text/plain.js';
import type { TextFile } from '../text/text-file.js';
import { readStamp, type Stamp } from './stamp.js';

/** A line that starts with a date, and the lines that continue it. */
export interface Entry {
  line: number;
  stamp: Stamp;
  /** All that follows the stamp. */
  text: string;
}

/** Lines that start no entry, though one might expect them to. */
export interface Oddities {
  beforeFirst: number;
  /** Lines that start with a date of another layout, or an impossible one. */
  dated: number;
  firstDated?: number;
}

const LINES_BEFORE_FIRST = 10;
/** WhatsApp allows 65,536. */
const MAX_MESSAGE_LENGTH = 2 ** 20;
const MAX_NAME_LENGTH = 100;
const QUOTES = /["“”„«»「」]/g;
const OPENS_QUOTE = /\s["“”„«»]|[“「]/;

export function isChatText(lines: string[]): boolean {
  const filled = lines.filter((line) => line.trim() !== '');
  return filled
    .slice(0, LINES_BEFORE_FIRST + 1)
    .some((line) => readStamp(line)?.time !== undefined);
}

export function* readEntries(
  file: TextFile,
  isDate: (stamp: Stamp) => boolean = () => true,
  oddities: Oddities = { beforeFirst: 0, dated: 0 },
): Generator<Entry> {
  let entry: Entry | undefined;
  let line = 0;
  for (const text of file.lines()) {
    line++;
    const stamp = readStamp(text);
    const sameLayout = !entry || stamp?.layout === entry.stamp.layout;
    if (stamp?.time !== undefined && sameLayout && isDate(stamp)) {
      if (entry) yield entry;
      entry = { line, stamp, text: stamp.rest };
    } else if (entry) {
      entry.text += `\n${text}`;
      if (stamp && oddities.dated++ === 0) oddities.firstDated = line;
    } else if (text.trim() !== '') {
      oddities.beforeFirst++;
    }
    if (entry && entry.text.length > MAX_MESSAGE_LENGTH) {
      throw file.tooLarge(`a message, on line ${entry.line},`, MAX_MESSAGE_LENGTH);
    }
  }
  if (entry) yield entry;
}

/** Splits `Ann: hi`. Null for a system line, even one with a colon inside a quoted group name. */
export function splitSender(text: string): { sender: string; body: string } | null {
  const [start, name = ''] = /^([^\n]*?)(?::(?:[ \u00a0]|$|(?=\n))|：)/.exec(text) ?? [];
  const sender = plainText(name);
  const insideQuotes = (sender.match(QUOTES)?.length ?? 0) % 2 === 1 && OPENS_QUOTE.test(sender);
  if (!start || sender.length > MAX_NAME_LENGTH || insideQuotes) return null;
  // Some people's whole name is an invisible character.
  return { sender: sender || name, body: text.slice(start.length) };
}
