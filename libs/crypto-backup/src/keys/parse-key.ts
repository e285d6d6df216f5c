import { createReadStream } from 'node:fs';
import { buffer } from 'node:stream/consumers';
import { decodeText, formatBytes, formatCount } from '@wakit/contracts';
import { BackupError } from '../errors.js';
import { parseHeader } from '../format/header.js';
import { BackupKey, JAVA_BYTE_ARRAY, ROOT_KEY_BYTES } from './backup-key.js';
import { readHexDump } from './hex-dump.js';

const MAX_KEY_BYTES = 64 * 1024;
const KEY_DIGITS = ROOT_KEY_BYTES * 2;
const ACCEPTED_FORMS = 'Give the 64-digit key, or the file named key or encrypted_backup.key.';

/** What people and word processors put between digits, invisible marks included. */
const SEPARATORS = /[\s\p{Pd}\p{Cf}\u2212:,;]/gu;
const QUOTES_AT_ENDS = /^["'`“”‘’]+|["'`“”‘’]+$/g;
/** A key among other words: 64 digits in a row, or in equal groups. */
const KEY_IN_PROSE = /(?<![0-9a-z])[0-9a-f]{4}(?:[\s\p{Pd}]*[0-9a-f]{4})+(?![0-9a-z])/giu;

const invalid = (message: string, remedy = ACCEPTED_FORMS): BackupError =>
  new BackupError('KEY_INVALID', message, remedy);

const isKeyFile = (bytes: Buffer): boolean =>
  bytes.subarray(0, 8).equals(JAVA_BYTE_ARRAY.subarray(0, 8));

/** `hexdump` and `od -x` print each pair of bytes as one little-endian word. */
function inFileOrder(bytes: Buffer): Buffer {
  if (bytes.length % 2 !== 0) return bytes;
  const swapped = Buffer.from(bytes).swap16();
  return isKeyFile(swapped) ? swapped : bytes;
}

function fromKeyFile(file: Buffer): BackupKey {
  const start = JAVA_BYTE_ARRAY.length + 4;
  const length = file.length < start ? Infinity : file.readUInt32BE(start - 4);
  const remedy =
    'Copy it again as binary: `adb pull` does, while a shell or an editor may alter it.';
  if (file.length < start + length) {
    throw invalid(`The key file is cut short, at ${formatCount(file.length, 'byte')}.`, remedy);
  }
  // A final line break is harmless, and so is the zero with which a dump fills its last word.
  const surplus = file.subarray(start + length);
  if (!surplus.every((byte) => [0, 0x0a, 0x0d].includes(byte))) {
    throw invalid(`The key file is ${formatCount(surplus.length, 'byte')} too long.`, remedy);
  }
  return new BackupKey(file.subarray(start, start + length));
}

function keyInProse(text: string): BackupKey | undefined {
  // A title that ends in a year would run into the digits below it, so lines are also tried apart.
  const lines = text.split(/\r\n|[\r\n]/);
  const onlyDigitLines = lines.filter((line) => /^[0-9a-f\s\p{Pd}]+$/iu.test(line)).join('\n');
  const runs = [text, onlyDigitLines, ...lines]
    .flatMap((part) => part.match(KEY_IN_PROSE) ?? [])
    .map((run) => run.replace(SEPARATORS, ''));
  const keys = new Set(
    runs.filter((run) => run.length === KEY_DIGITS).map((run) => run.toLowerCase()),
  );
  if (keys.size > 1)
    throw invalid(`The text holds ${keys.size} different keys.`, 'Give one at a time.');
  const [only] = keys;
  return only === undefined ? undefined : new BackupKey(Buffer.from(only, 'hex'));
}

/** Says what is wrong without repeating any of the text, which may be secret. */
function explain(compact: string): BackupError {
  if (compact === '') return invalid('The key is empty.');
  const strangers = compact.replace(/[0-9a-f]/gi, '').length;
  const check = 'Compare it with the original: 16 groups of 4, using only 0-9 and a-f.';
  const tooShort = compact.length < (strangers === 0 ? KEY_DIGITS / 4 : KEY_DIGITS / 2);
  if (tooShort || strangers > compact.length / 4) {
    return new BackupError(
      'KEY_IS_PASSWORD',
      'That looks like a password, not a key. A backup password or passkey cannot decrypt a file: it only unlocks the real key, which is on WhatsApp’s servers.',
      'In WhatsApp, open Settings > Chats > Chat backup > End-to-end encrypted backup, turn it off and on again with a 64-digit key, and make a new backup.',
    );
  }
  if (strangers === 0) {
    return invalid(`The key has ${compact.length} digits instead of ${KEY_DIGITS}.`, check);
  }
  const position = compact.search(/[^0-9a-f]/i);
  const lookalike = /[oil]/i.test(compact.charAt(position)) ? ' It may be a misread 0 or 1.' : '';
  return invalid(`Character ${position + 1} of the key is not a hex digit.${lookalike}`, check);
}

function fromText(typed: string): BackupKey {
  // NFKC turns full-width digits and unusual spaces into plain ones.
  const text = typed.normalize('NFKC').trim().replace(QUOTES_AT_ENDS, '');
  const compact = text.replace(/(?<![0-9a-z])0x/gi, '').replace(SEPARATORS, '');
  const plain = /^([0-9a-f]{2})+$/i.test(compact) ? Buffer.from(compact, 'hex') : undefined;
  for (const bytes of [plain, readHexDump(text)]) {
    if (bytes?.length === ROOT_KEY_BYTES) return new BackupKey(bytes);
    if (bytes && isKeyFile(inFileOrder(bytes))) return fromKeyFile(inFileOrder(bytes));
  }
  if (/aced00057572/i.test(compact)) {
    throw invalid('The hex dump of the key file is incomplete or altered.', 'Make the dump again.');
  }
  const key = /[^0-9a-f]/i.test(compact) ? keyInProse(text) : undefined;
  if (key) return key;
  throw explain(compact);
}

function fromBytes(bytes: Buffer): BackupKey {
  if (isKeyFile(bytes)) return fromKeyFile(bytes);
  if (parseHeader(bytes)) throw invalid('That file is a backup, not a key.');
  let text: string;
  try {
    text = decodeText(bytes);
  } catch {
    if (bytes.length === ROOT_KEY_BYTES) return new BackupKey(bytes);
    // Digits are the same in every code page, so which one it is does not matter.
    text = bytes.toString('latin1').replace(/[\x80-\x9f]/g, ' ');
  }
  // eslint-disable-next-line no-control-regex -- control characters mark a binary file
  if (!/[\0-\x08\x0e-\x19]/.test(text)) return fromText(text);
  if (bytes.length === ROOT_KEY_BYTES) return new BackupKey(bytes);
  throw invalid('That file is not a key file.');
}

/**
 * Reads a key in any form that people hold it in: 64 digits in any case and grouping, the bytes of
 * `key` or `encrypted_backup.key`, a hex dump of either, or the bytes of a text file with these.
 */
export function parseKey(input: string | Uint8Array): BackupKey {
  if (input.length > MAX_KEY_BYTES) {
    throw invalid(`That is too large to be a key: the limit is ${formatBytes(MAX_KEY_BYTES)}.`);
  }
  return typeof input === 'string' ? fromText(input) : fromBytes(Buffer.from(input));
}

/** Reads a key from a file or pipe, in any form that {@link parseKey} takes. */
export async function readKeyFile(path: string): Promise<BackupKey> {
  const bytes = await buffer(createReadStream(path, { end: MAX_KEY_BYTES }));
  try {
    return parseKey(bytes);
  } catch (error) {
    if (!(error instanceof BackupError)) throw error;
    throw new BackupError(error.code, `${path}: ${error.message}`, error.remedy ?? ACCEPTED_FORMS);
  }
}
