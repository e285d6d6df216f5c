import { WakitError } from './errors.js';

export type UnicodeEncoding = 'utf-8' | 'utf-16le' | 'utf-16be' | 'utf-32le' | 'utf-32be';

const BYTE_ORDER_MARKS: readonly [UnicodeEncoding, number[]][] = [
  ['utf-32le', [0xff, 0xfe, 0, 0]],
  ['utf-32be', [0, 0, 0xfe, 0xff]],
  ['utf-16le', [0xff, 0xfe]],
  ['utf-16be', [0xfe, 0xff]],
];

/** Tells a text file's encoding from its first bytes: by its mark, else by where its zeros fall. */
export function sniffEncoding(head: Uint8Array): UnicodeEncoding {
  for (const [encoding, mark] of BYTE_ORDER_MARKS) {
    if (mark.every((byte, index) => head[index] === byte)) return encoding;
  }
  const pairs = Math.min(head.length, 4096) >> 1;
  let evenZeros = 0;
  let oddZeros = 0;
  for (let pair = 0; pair < pairs; pair++) {
    if (head[pair * 2] === 0) evenZeros++;
    if (head[pair * 2 + 1] === 0) oddZeros++;
  }
  if (oddZeros > pairs / 10 && oddZeros > evenZeros * 4) return 'utf-16le';
  if (evenZeros > pairs / 10 && evenZeros > oddZeros * 4) return 'utf-16be';
  return 'utf-8';
}

function decodeUtf32(bytes: Uint8Array, littleEndian: boolean): string {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  let text = '';
  for (let offset = 4; offset < bytes.length; offset += 4) {
    text += String.fromCodePoint(view.getUint32(offset, littleEndian));
  }
  return text;
}

/**
 * Decodes a small text file as people save it, without its byte-order mark.
 * Throws `TEXT_ENCODING` for bytes that are not Unicode, since a code page could only be guessed.
 */
export function decodeText(bytes: Uint8Array, name = 'The file'): string {
  const encoding = sniffEncoding(bytes);
  try {
    return encoding.startsWith('utf-32')
      ? decodeUtf32(bytes, encoding === 'utf-32le')
      : new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch (cause) {
    throw new WakitError('TEXT_ENCODING', `${name} is not valid ${encoding.toUpperCase()} text.`, {
      kind: 'unsupported',
      remedy: 'Save it as UTF-8 and try again.',
      cause,
    });
  }
}

// eslint-disable-next-line no-control-regex -- control characters are what it looks for
const TERMINAL_CONTROLS = /[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]/g;

/** Replaces what could drive a terminal or reorder its line. Tabs and line feeds stay. */
export function terminalSafe(text: string): string {
  return text.replaceAll('\r\n', '\n').replace(TERMINAL_CONTROLS, '\ufffd');
}

const HTML_SPECIALS = /[&<>"']/;
const HTML_ENTITIES: Readonly<Record<string, string>> = {
  '&': '&amp;',
  '<': '&lt;',
  '>': '&gt;',
  '"': '&quot;',
  "'": '&#39;',
};

/** Makes text safe between tags and inside a quoted attribute. */
export function escapeHtml(text: string): string {
  if (!HTML_SPECIALS.test(text)) return text;
  return text.replace(/[&<>"']/g, (special) => HTML_ENTITIES[special] ?? special);
}

// eslint-disable-next-line no-control-regex -- no file system takes control characters well
const ILLEGAL_IN_NAMES = /[<>:"/\\|?*%\x00-\x1f\x7f]|[. ]$/g;
const WINDOWS_DEVICE = /^(con|prn|aux|nul|com[0-9¹²³]|lpt[0-9¹²³]) *(\.|$)/i;

const percentEncode = (character: string): string =>
  `%${character.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0')}`;

/** One path segment that is legal on Windows and cannot leave its folder. Reversible. */
export function safeFileName(name: string): string {
  if (name === '') return '%';
  const encoded = name.replace(ILLEGAL_IN_NAMES, percentEncode);
  return WINDOWS_DEVICE.test(encoded) ? percentEncode(encoded) + encoded.slice(1) : encoded;
}

/** A size such as `1.5 MiB`. */
export function formatBytes(bytes: number): string {
  const units = ['B', 'KiB', 'MiB', 'GiB', 'TiB'];
  const power = Math.min(Math.floor(Math.log2(Math.max(bytes, 1)) / 10), units.length - 1);
  return `${(bytes / 1024 ** power).toFixed(power === 0 ? 0 : 1)} ${units[power]}`;
}

/** A count with its noun, such as `1,200 messages`. */
export function formatCount(count: number, singular: string, plural = `${singular}s`): string {
  return `${String(count).replace(/\B(?=(\d{3})+$)/g, ',')} ${count === 1 ? singular : plural}`;
}
