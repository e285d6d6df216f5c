import { isUtf8 } from 'node:buffer';
import { decodeChunks, knownEncoding } from '../text/encoding.js';
import type { Card } from './address-book.js';

interface Property {
  name: string;
  parameters: string;
  value: string;
}

const BEGIN = /^\s*BEGIN\s*:\s*VCARD\s*$/i;
const PROPERTY = /^\s*(?:[\w-]+\.)?([\w-]+)\s*((?:;(?:[^:"]|"[^"]*")*)?):(.*)$/s;
const QUOTED_PRINTABLE = /^[^:]*QUOTED-PRINTABLE/i;
const STARTS_PROPERTY = /^\s*(?:[\w-]+\.)?(?:BEGIN|END|FN|N|NICKNAME|ORG|TEL)[;:]/i;
/** Only pictures are longer, and they are not read. */
const MAX_PROPERTY_LENGTH = 4096;

export function isVcard(lines: string[]): boolean {
  return lines.slice(0, 10).some((line) => BEGIN.test(line));
}

/** Joins folded lines, and the soft breaks of version 2.1's quoted-printable text. */
function* unfold(lines: Iterable<string>): Generator<string> {
  let current = '';
  let indent = '';
  for (const written of lines) {
    if (BEGIN.test(written)) indent = /^\s*/.exec(written)?.[0] ?? '';
    const line = written.startsWith(indent) ? written.slice(indent.length) : written;
    if (line.trim() === '') continue;
    const isSoftBreak =
      QUOTED_PRINTABLE.test(current) &&
      current.trimEnd().endsWith('=') &&
      !STARTS_PROPERTY.test(line);
    if (isSoftBreak) {
      current = current.trimEnd().slice(0, -1) + line;
    } else if (/^[ \t]/.test(line)) {
      current += line.slice(1);
    } else {
      yield current;
      current = line;
    }
    if (current.length > MAX_PROPERTY_LENGTH) current = current.slice(0, MAX_PROPERTY_LENGTH);
  }
  yield current;
}

function decodeQuotedPrintable(value: string, parameters: string): string {
  const declared = knownEncoding(/CHARSET="?([\w-]+)/i.exec(parameters)?.[1] ?? '');
  // Printable bytes belong to the run: in East Asian code pages they can end a character.
  return value.replace(/=\s*$/, '').replace(/[ -~]+/g, (run) => {
    const bytes = Buffer.from(
      run.replace(/=([\da-f]{2})/gi, (_, hex: string) => String.fromCharCode(parseInt(hex, 16))),
      'latin1',
    );
    return [...decodeChunks([bytes], declared ?? (isUtf8(bytes) ? 'utf-8' : 'windows-1252'))].join(
      '',
    );
  });
}

function parseProperty(line: string): Property | undefined {
  const [, name, parameters = '', value = ''] = PROPERTY.exec(line) ?? [];
  if (name === undefined) return undefined;
  const isEncoded = QUOTED_PRINTABLE.test(parameters);
  return {
    name: name.toUpperCase(),
    parameters,
    value: isEncoded ? decodeQuotedPrintable(value, parameters) : value,
  };
}

function unescape(value = ''): string {
  return value
    .replace(/\\([\\,;:nN])/g, (_, escaped: string) => (/n/i.test(escaped) ? ' ' : escaped))
    .replace(/\s+/g, ' ')
    .trim()
    .normalize('NFC');
}

const partsOf = (value = ''): string[] => value.split(/(?<!\\);/).map(unescape);

function nameOf(values: Map<string, string>): string {
  const [family, given, middle, prefix, suffix] = partsOf(values.get('N'));
  const fromParts = [prefix, given, middle, family, suffix].filter(Boolean).join(' ');
  const [company = ''] = partsOf(values.get('ORG'));
  return unescape(values.get('FN')) || fromParts || unescape(values.get('NICKNAME')) || company;
}

/** A card that WhatsApp wrote names the account itself. */
function numberOf({ parameters, value }: Property): string {
  const [, account] = /;waid=(\d+)/i.exec(parameters) ?? [];
  return account ? `+${account}` : unescape(value);
}

/** Reads vCard 2.1, 3 and 4. A card that is cut off gives what it has. */
export function* readVcards(lines: Iterable<string>): Generator<Card> {
  let card: { values: Map<string, string>; numbers: string[] } | undefined;
  /** Version 2.1 writes a person's assistant as a card within the card. */
  let agent: 'announced' | 'open' | undefined;
  for (const line of unfold(lines)) {
    const property = parseProperty(line);
    if (!property) continue;
    const { name, value } = property;
    if (agent === 'open' || (agent === 'announced' && name === 'BEGIN')) {
      agent = name === 'END' ? undefined : 'open';
      continue;
    }
    agent = name === 'AGENT' && value.trim() === '' ? 'announced' : undefined;
    if (name === 'BEGIN' || name === 'END') {
      if (card) yield { name: nameOf(card.values), numbers: card.numbers };
      card = name === 'BEGIN' ? { values: new Map(), numbers: [] } : undefined;
    } else if (name === 'TEL') {
      if (numberOf(property) !== '') card?.numbers.push(numberOf(property));
    } else if (!card?.values.has(name)) {
      card?.values.set(name, value);
    }
  }
  if (card) yield { name: nameOf(card.values), numbers: card.numbers };
}
