import { isChatText } from './chat-text/entries.js';
import { openChatText } from './chat-text/open-export.js';
import { readAddressBook } from './contacts/address-book.js';
import { findHeading, readContactsCsv } from './contacts/csv.js';
import { isVcard, readVcards } from './contacts/vcard.js';
import { ImportError } from './errors.js';
import { readHead } from './files.js';
import { OpenedFile } from './opened-file.js';
import type { OpenSourceOptions } from './options.js';
import type { OpenedSource } from './reader.js';
import { isSqlite } from './sqlite/evidence.js';
import { openDatabase } from './sqlite/open-database.js';
import { isHeadlessDatabase } from './sqlite/pages/check.js';
import { firstLines, TextFile } from './text/text-file.js';
import { openZip } from './zip/open-zip.js';
import { isZip } from './zip/zip-file.js';

export type FileKind = 'database' | 'zip' | 'chat-text' | 'vcard' | 'contacts-csv';

/** Outlook's heading alone can take 4 KiB in UTF-16. */
const HEAD_BYTES = 16_384;

const textOf = ({ path, name, options }: OpenedFile): TextFile =>
  new TextFile(path, name, options.encoding);

const OPENERS: Readonly<Record<FileKind, (file: OpenedFile) => Promise<OpenedSource>>> = {
  database: openDatabase,
  zip: openZip,
  'chat-text': async (file) => file.toSource(await openChatText(file)),
  vcard(file) {
    const text = textOf(file);
    return file.toSource(
      readAddressBook('vcard', text, () => readVcards(text.lines()), file.options.country),
    );
  },
  'contacts-csv'(file) {
    const text = textOf(file);
    const cards = readContactsCsv(text);
    return file.toSource(readAddressBook('contacts-csv', text, () => cards, file.options.country));
  },
};

function kindOf(path: string, head: Buffer): FileKind | null {
  if (isSqlite(head)) return 'database';
  if (isZip(head)) return 'zip';
  const lines = firstLines(head);
  if (isChatText(lines)) return 'chat-text';
  if (isVcard(lines)) return 'vcard';
  if (findHeading(lines)) return 'contacts-csv';
  return isHeadlessDatabase(path, head) ? 'database' : null;
}

/** What a file is by its content, without reading all of it. Null if it is no source. */
export async function identifyFile(path: string): Promise<FileKind | null> {
  return kindOf(path, await readHead(path, HEAD_BYTES));
}

/**
 * Opens a file of any supported format, told by its content. Neither the file nor its folder is
 * written to. Close the source when done. Throws `ImportError`.
 */
export async function openSource(
  path: string,
  options: OpenSourceOptions = {},
): Promise<OpenedSource> {
  const file = new OpenedFile(path, await readHead(path, HEAD_BYTES), options);
  try {
    const kind = kindOf(path, file.head);
    if (kind) return await OPENERS[kind](file);
    throw new ImportError(
      'UNKNOWN_SOURCE',
      `${file.name} ${file.head.length === 0 ? 'is empty' : 'is not in a format that wakit reads'}.`,
      'Give a WhatsApp backup or database, an exported chat, a vCard file, or a CSV with name and phone columns.',
    );
  } catch (error) {
    file.removeScratch();
    throw error;
  }
}
