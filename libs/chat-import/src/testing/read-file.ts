import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { SourceRecord } from '@wakit/contracts';
import { tempFolder } from '@wakit/test-support';
import { type OpenSourceOptions, openSource } from '../index.js';

export function saved(name: string, content: string | Uint8Array, folder = tempFolder()) {
  const path = join(folder, name);
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, content);
  return path;
}

/** All that a file gives. */
export async function readWhole(path: string, options?: OpenSourceOptions) {
  const source = await openSource(path, options);
  try {
    const records = [...source.records()];
    const of = <Kind extends SourceRecord['kind']>(kind: Kind) =>
      records.filter(
        (record): record is Extract<SourceRecord, { kind: Kind }> => record.kind === kind,
      );
    const { info } = source;
    return { info, notes: info.notes!.join('\n'), records, of, messages: of('message') };
  } finally {
    source.close();
  }
}

const utf16 = (text: string) => Buffer.from(text, 'utf16le');

/** Ways in which people save text that fits Windows' Western code page. */
export const SAVED_FORMS: [string, (text: string) => string | Uint8Array][] = [
  ['a byte-order mark', (text) => `\ufeff${text}`],
  ['CRLF', (text) => text.replaceAll('\n', '\r\n')],
  ['CR', (text) => text.replaceAll('\n', '\r')],
  ['no last line end', (text) => text.trimEnd()],
  ['blank lines at the end', (text) => `${text}\n\n`],
  ['UTF-16LE', (text) => utf16(`\ufeff${text}`)],
  ['UTF-16BE', (text) => utf16(`\ufeff${text}`).swap16()],
  ['UTF-16 without a mark', utf16],
  [
    'UTF-32',
    (text) => Buffer.from(Uint32Array.from(`\ufeff${text}`, (each) => each.codePointAt(0)!).buffer),
  ],
  [
    'Windows-1252',
    (text) => Buffer.from(text.replaceAll('€', '\x80').replaceAll('’', '\x92'), 'latin1'),
  ],
];
