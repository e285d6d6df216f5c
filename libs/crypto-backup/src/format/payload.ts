export type PayloadKind = 'sqlite' | 'zip' | 'json' | 'webp' | 'other';

/** How many first bytes {@link sniffPayload} looks at. */
export const PAYLOAD_HEAD_BYTES = 64;

/* eslint-disable no-control-regex -- file signatures are binary */
const SIGNATURES: readonly [PayloadKind, RegExp][] = [
  ['sqlite', /^SQLite format 3\0/],
  // An entry's header with a plausible version, or the end record of an empty archive.
  ['zip', /^PK(\x03\x04[\0-\x3f][\0-\x14]|\x05\x06\0\0)/],
  ['webp', /^RIFF.{4}WEBP/s],
  ['json', /^(\xef\xbb\xbf)?[ \t\r\n]*(\{\s*["}]|\[\s*[-\]["{\dtfn])[^\0-\x08\x0e-\x1f]*$/],
];
/* eslint-enable no-control-regex */

export function sniffPayload(head: Uint8Array): PayloadKind {
  const text = Buffer.from(head.subarray(0, PAYLOAD_HEAD_BYTES)).toString('latin1');
  return SIGNATURES.find(([, signature]) => signature.test(text))?.[0] ?? 'other';
}

/** Deflate with any window and level, and no preset dictionary. */
export function isZlibHeader(first = 0, second = 0): boolean {
  const isDeflate = (first & 0x0f) === 8 && first >> 4 <= 7;
  return isDeflate && (second & 0x20) === 0 && (first * 256 + second) % 31 === 0;
}
