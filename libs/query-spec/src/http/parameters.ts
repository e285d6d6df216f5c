import { isUtf8 } from 'node:buffer';
import { isAscii } from '../values/like.js';

/** A header, or a query parameter that stands for one. */
export interface Parameter {
  /** In lower case. */
  readonly name: string;
  /** As it was sent, since a computed column keeps its case. */
  readonly spelling: string;
  readonly value: string;
}

const BASE64 = /^(?:[A-Za-z\d+/]{4})*(?:[A-Za-z\d+/]{2}(?:==)?|[A-Za-z\d+/]{3}=?)?$/;
const ENCODED = /^(?:ZIP_|__)/;
const BASE64_SUFFIX = '-base64';

const textOf = (bytes: Buffer): string => bytes.toString(isUtf8(bytes) ? 'utf8' : 'latin1');

function fromBase64(text: string): string | undefined {
  const packed = text.replace(/[ \r\n]/g, '');
  if (packed === '' || packed.length % 4 !== 0 || !BASE64.test(packed)) return undefined;
  return textOf(Buffer.from(packed, 'base64'));
}

/** Undoes `ZIP_` and `__`, which mark base64 and may be nested. What does not decode is left as it is. */
export function decodeValue(sent: string): string {
  let value = sent;
  while (ENCODED.test(value)) {
    const decoded = fromBase64(value.replace(ENCODED, ''));
    if (decoded === undefined) break;
    value = decoded;
  }
  return value;
}

function parameterOf(spelling: string, name: string, value: string): Parameter {
  if (!name.endsWith(BASE64_SUFFIX)) return { name, spelling, value: decodeValue(value) };
  const end = -BASE64_SUFFIX.length;
  return {
    name: name.slice(0, end),
    spelling: spelling.slice(0, end),
    value: decodeValue(fromBase64(value) ?? value),
  };
}

const isExtension = (name: string): boolean =>
  (name[0] === 'x' || name[0] === 'X') && name[1] === '-';

/** The `x-` headers and query parameters in alphabetical order. A parameter replaces a header of its name. */
export function collectParameters(
  rawHeaders: readonly string[],
  query: URLSearchParams | undefined,
): Parameter[] {
  const parameters: Parameter[] = [];
  query?.forEach((value, spelling) => {
    if (!isExtension(spelling)) return;
    // Base64 has no spaces: these were pluses that the client did not escape.
    const restored = value.replaceAll(' ', '+');
    const name = spelling.toLowerCase();
    const isEncoded = name.endsWith(BASE64_SUFFIX)
      ? fromBase64(restored) !== undefined
      : decodeValue(restored) !== restored;
    parameters.push(parameterOf(spelling, name, isEncoded ? restored : value));
  });
  const overridden =
    parameters.length > 0 ? new Set(parameters.map(({ name }) => name)) : undefined;
  for (let index = 0; index < rawHeaders.length; index += 2) {
    const [spelling, value] = [rawHeaders[index]!, rawHeaders[index + 1]!];
    if (!isExtension(spelling)) continue;
    // Node reads header bytes as Latin-1.
    const text =
      isAscii(value) || /[^\0-\xff]/.test(value) ? value : textOf(Buffer.from(value, 'latin1'));
    const parameter = parameterOf(spelling, spelling.toLowerCase(), text);
    if (!overridden?.has(parameter.name)) parameters.push(parameter);
  }
  return parameters.sort((a, b) => (a.name < b.name ? -1 : Number(a.name > b.name)));
}

export const isTrue = (value: string): boolean => /^\s*(true|1)\s*$/i.test(value);
export const isFalse = (value: string): boolean => /^\s*(false|0)\s*$/i.test(value);

/** The arguments of each query key like `sort(-a,b)`. */
export function callsIn(query: URLSearchParams | undefined, name: string): string[] {
  const calls: string[] = [];
  query?.forEach((_value, key) => {
    if (key.endsWith(')') && key.toLowerCase().startsWith(`${name}(`))
      calls.push(key.slice(name.length + 1, -1));
  });
  return calls;
}
