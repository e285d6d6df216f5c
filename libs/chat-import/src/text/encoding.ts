import { isAscii, isUtf8 } from 'node:buffer';
import { decodeText, sniffEncoding } from '@wakit/contracts';
import { ImportError } from '../errors.js';

export interface Encoding {
  name: string;
  /** What the user should know, where the file does not say how it is written. */
  note?: string;
}

const WESTERN = 'windows-1252';
const DECLARED_CHARSET = /;CHARSET="?([\w-]+)/i;
const UTF8_SEQUENCE = /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}/g;
/** Western text has an accent here and there. Other scripts' code pages give whole words of them. */
const HIGH_BYTE_WORD = /[\x80-\xff]{4,}/g;

export function knownEncoding(label: string): string | undefined {
  try {
    return new TextDecoder(label).encoding;
  } catch {
    return undefined;
  }
}

export function parseEncoding(label: string): string {
  const name = knownEncoding(label);
  if (name) return name;
  throw new ImportError(
    'UNKNOWN_ENCODING',
    `"${label}" is not a text encoding.`,
    'Use a name such as windows-1251, shift_jis or gbk.',
  );
}

/** Decodes a file's pieces in order, without the byte-order mark. */
export function* decodeChunks(chunks: Iterable<Buffer>, encoding: string): Generator<string> {
  if (encoding.startsWith('utf-32')) {
    let mark: Buffer | undefined;
    for (const chunk of chunks) {
      yield decodeText(mark ? Buffer.concat([mark, chunk]) : chunk);
      mark ??= chunk.subarray(0, 4);
    }
    return;
  }
  const decoder = new TextDecoder(encoding);
  for (const chunk of chunks) yield decoder.decode(chunk, { stream: true });
  yield decoder.decode();
}

/** Cuts the pieces anew, so that none splits a UTF-8 character. */
function* atCharacterEnds(chunks: Iterable<Buffer>): Generator<Buffer> {
  let carried: Buffer = Buffer.alloc(0);
  for (const chunk of chunks) {
    const bytes = Buffer.concat([carried, chunk]);
    let end = bytes.length;
    while (end > 0 && ((bytes[end - 1] ?? 0) & 0xc0) === 0x80 && bytes.length - end < 3) end--;
    if ((bytes[end - 1] ?? 0) >= 0xc0) end--;
    yield bytes.subarray(0, end);
    carried = bytes.subarray(end);
  }
  yield carried;
}

function countBytes(chunks: Iterable<Buffer>): { utf8: number; stray: number; inWords: number } {
  const counts = { utf8: 0, stray: 0, inWords: 0 };
  const highBytes = (text: string): number => text.replace(/[^\x80-\xff]+/g, '').length;
  for (const piece of atCharacterEnds(chunks)) {
    if (isAscii(piece)) continue;
    const text = piece.toString('latin1');
    const stray = isUtf8(piece) ? 0 : highBytes(text.replace(UTF8_SEQUENCE, ''));
    counts.stray += stray;
    counts.utf8 += highBytes(text) - stray;
    if (stray > 0) counts.inWords += text.match(HIGH_BYTE_WORD)?.join('').length ?? 0;
  }
  return counts;
}

/** Unicode is told from the bytes. A code page is given, declared, plainly Western, or refused. */
export function chooseEncoding(
  head: Buffer,
  chunks: Iterable<Buffer>,
  name: string,
  given?: string,
): Encoding {
  const unicode = sniffEncoding(head);
  if (unicode !== 'utf-8') return { name: unicode };
  const { utf8, stray, inWords } = countBytes(chunks);
  if (stray === 0) return { name: 'utf-8' };
  if (given !== undefined) return { name: parseEncoding(given), note: `Read as ${given}.` };
  if (utf8 > 2 * stray) {
    return { name: 'utf-8', note: `Bytes that are not UTF-8 (${stray}) were read as "\ufffd".` };
  }
  const declared = knownEncoding(DECLARED_CHARSET.exec(head.toString('latin1'))?.[1] ?? '');
  if (declared && declared !== 'utf-8') return { name: declared };
  if (inWords * 4 < stray + utf8) {
    const note = `It is not Unicode, and was read as ${WESTERN}; --encoding names another code page.`;
    return { name: WESTERN, note };
  }
  throw new ImportError(
    'AMBIGUOUS_ENCODING',
    `${name} is not Unicode, and does not say which code page it is in.`,
    'Name it with --encoding, such as windows-1251 or shift_jis, or save the file as UTF-8.',
  );
}
