import { errorCode, errorMessage, type Source, type SourceRecord } from '@wakit/contracts';
import Database from 'better-sqlite3';
import { readMsgstore } from '../android/msgstore.js';
import { readWaDb } from '../android/wa-db.js';
import { ImportError } from '../errors.js';
import { sha256OfFiles } from '../files.js';
import type { OpenedFile } from '../opened-file.js';
import { copyDatabase, journalsOf, mustBeCopied } from './evidence.js';
import { Store } from './store.js';

const READERS = [readMsgstore, readWaDb];

function explained(error: unknown, name: string): unknown {
  if (!/^SQLITE_(CORRUPT|NOTADB)/.test(errorCode(error) ?? '')) return error;
  return new ImportError('DAMAGED_DATABASE', `${name} is damaged: ${errorMessage(error)}.`, {
    kind: 'damaged',
    remedy: 'Add --salvage to import every row that can still be read.',
    cause: error,
  });
}

/** Opening for writing, and reading once, makes SQLite replay a journal. */
function replayJournals(copy: string): void {
  const db = new Database(copy, { fileMustExist: true });
  try {
    db.pragma('journal_mode = DELETE');
  } finally {
    db.close();
  }
}

export async function openDatabase(file: OpenedFile): Promise<Source> {
  const journals = await journalsOf(file.path);
  let store: Store | undefined;
  try {
    let { path } = file;
    if (mustBeCopied(file.head, journals)) {
      if (!file.disposable) path = await copyDatabase(path, journals, file.scratchFolder());
      replayJournals(path);
    }
    const opened = (store = new Store(path));
    const reading = READERS.map((read) => read(opened)).find((each) => each !== null);
    if (!reading) {
      throw new ImportError(
        'UNKNOWN_SOURCE',
        `${file.name} holds no WhatsApp messages, calls or contacts.`,
        {
          kind: 'unsupported',
          remedy: 'It is an SQLite database of another kind. The chats are in msgstore.db.',
        },
      );
    }
    const source = await file.toSource(reading, () => opened.close());
    if (journals.length > 0 && !file.disposable) {
      source.info.content_sha256 = await sha256OfFiles(file.path, ...journals);
      source.info.notes?.push('Read with its journal; the content hash covers both files.');
    }
    return {
      ...source,
      *records(): Generator<SourceRecord> {
        try {
          yield* reading.records();
        } catch (error) {
          throw explained(error, file.name);
        }
      },
    };
  } catch (error) {
    store?.close();
    throw explained(error, file.name);
  }
}
