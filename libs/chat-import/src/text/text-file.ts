import { closeSync, openSync, readSync } from 'node:fs';
import { sniffEncoding } from '@wakit/contracts';
import { ImportError } from '../errors.js';
import { chooseEncoding, decodeChunks } from './encoding.js';

const CHUNK_BYTES = 1 << 16;
const MAX_LINE_LENGTH = 16 * 2 ** 20;
const LINE_END = /\r\n?|\n/;

function* readChunks(path: string): Generator<Buffer> {
  const descriptor = openSync(path, 'r');
  try {
    for (;;) {
      const chunk = Buffer.allocUnsafe(CHUNK_BYTES);
      const length = readSync(descriptor, chunk);
      if (length === 0) return;
      yield chunk.subarray(0, length);
    }
  } finally {
    closeSync(descriptor);
  }
}

/** A file's first lines, well enough decoded to tell its format by. */
export function firstLines(head: Buffer): string[] {
  try {
    return [...decodeChunks([head], sniffEncoding(head))].join('').split(LINE_END);
  } catch {
    return [];
  }
}

/** A text file in any encoding and with any line ends, which can be streamed again and again. */
export class TextFile {
  readonly notes: string[];
  readonly #encoding: string;

  constructor(
    readonly path: string,
    readonly name: string,
    givenEncoding?: string,
  ) {
    const [head = Buffer.alloc(0)] = readChunks(path);
    const encoding = chooseEncoding(head, readChunks(path), name, givenEncoding);
    this.#encoding = encoding.name;
    this.notes = encoding.note ? [encoding.note] : [];
  }

  *lines(): Generator<string> {
    let rest = '';
    let endedInReturn = false;
    for (const chunk of decodeChunks(readChunks(this.path), this.#encoding)) {
      const [first, ...others] = chunk
        .slice(endedInReturn && chunk[0] === '\n' ? 1 : 0)
        .split(LINE_END);
      endedInReturn = chunk.endsWith('\r');
      rest += first;
      if (rest.length > MAX_LINE_LENGTH) throw this.tooLarge('a line', MAX_LINE_LENGTH);
      for (const line of others) {
        yield rest;
        rest = line;
      }
    }
    if (rest !== '') yield rest;
  }

  tooLarge(part: string, limit: number): ImportError {
    return new ImportError(
      'SOURCE_TOO_LARGE',
      `${this.name} has ${part} of more than ${limit.toLocaleString('en-US')} characters.`,
      'Check that it is the file that you meant.',
    );
  }
}
