import { join } from 'node:path';
import { errorCode, errorMessage } from '@wakit/contracts';
import Database from 'better-sqlite3';
import { ImportError, TRY_SALVAGE } from '../errors.js';
import { plainFile } from '../files.js';
import type { OpenedFile } from '../opened-file.js';
import { copyDatabase, type Journals, mustBeCopied } from './evidence.js';
import { checkPages } from './pages/check.js';
import { rebuildDatabase } from './pages/rebuild.js';

/** A database that SQLite can read to the end: the file itself, or one made from it. */
export interface SoundDatabase {
  path: string;
  notes: string[];
  salvaged: boolean;
}

const WHATSAPP_TABLE = /^(messages?|wa_contacts|ZWA\w+)$/i;

export function isCorruption(error: unknown): boolean {
  const code = errorCode(error) ?? '';
  return /^SQLITE_(CORRUPT|NOTADB)/.test(code) || errorMessage(error) === 'unsupported file format';
}

export function damaged(name: string, problem: string, cause?: unknown): ImportError {
  return new ImportError('DAMAGED_DATABASE', `${name} is damaged: ${problem}.`, TRY_SALVAGE, cause);
}

export function notWhatsApps(name: string): ImportError {
  return new ImportError(
    'UNKNOWN_SOURCE',
    `${name} holds no WhatsApp messages, calls or contacts.`,
    'It is an SQLite database of another kind. The chats are in msgstore.db or ChatStorage.sqlite.',
  );
}

/** Runs a pragma. Undefined if damage stops it. */
function tryPragma(path: string, pragma: string, readonly: boolean): unknown {
  const db = new Database(path, { fileMustExist: true, readonly });
  try {
    return db.pragma(pragma, { simple: true });
  } catch (error) {
    if (isCorruption(error) || errorCode(error) === 'SQLITE_ERROR') return undefined;
    if (/^SQLITE_(ERROR_|READONLY$)/.test(errorCode(error) ?? '')) return undefined;
    throw error;
  } finally {
    db.close();
  }
}

/** Applies any journal to a copy, checks every table, and rebuilds what is damaged. */
export async function makeSound(file: OpenedFile, journals: Journals): Promise<SoundDatabase> {
  const { salvage = false } = file.options;
  let { path } = file;
  let journalIsLost = false;
  if (mustBeCopied(file.head, journals)) {
    if (!file.disposable) path = await copyDatabase(path, journals, file.scratchFolder());
    // Opening for writing, and reading once, makes SQLite replay a journal.
    const replayed = tryPragma(path, 'journal_mode = DELETE', false) !== undefined;
    journalIsLost = !replayed && journals.size > 0 && plainFile(`${path}-wal`) !== undefined;
  }

  const { damage, needsRebuilding, tables } = checkPages(path);
  if (tables && !tables.some((table) => WHATSAPP_TABLE.test(table))) throw notWhatsApps(file.name);
  const problem = damage ?? (journalIsLost ? 'its journal cannot be applied' : undefined);
  if (problem && !salvage) throw damaged(file.name, problem);
  // Faults within an index or the header show only to SQLite, whose check is too slow for every file.
  const isSound =
    !problem &&
    !needsRebuilding &&
    (!salvage || tryPragma(path, 'integrity_check(1)', true) === 'ok');
  if (isSound) return { path, notes: [], salvaged: false };

  const rebuilt = join(file.scratchFolder(), 'rebuilt.db');
  const losses = rebuildDatabase(path, rebuilt);
  if (journalIsLost)
    losses.push('Its journal, which holds the latest changes, could not be applied.');
  if (losses.length > 0 && !salvage) throw damaged(file.name, 'not all of its tables can be read');
  const notes = losses.length > 0 ? losses : ['Read page by page, around damage that cost no row.'];
  return { path: rebuilt, notes, salvaged: losses.length > 0 };
}
