import type { Source } from '@wakit/contracts';
import { ImportError } from './errors.js';
import { readHead } from './files.js';
import { OpenedFile, type OpenSourceOptions } from './opened-file.js';
import { isSqlite } from './sqlite/evidence.js';
import { openDatabase } from './sqlite/open-database.js';

/**
 * Opens a file of any supported format, told by its content. Neither the file nor its folder is
 * written to. Close the source when done. Throws `ImportError`.
 */
export async function openSource(path: string, options: OpenSourceOptions = {}): Promise<Source> {
  const file = new OpenedFile(path, await readHead(path), options);
  try {
    if (isSqlite(file.head)) return await openDatabase(file);
    const problem = file.head.length === 0 ? 'is empty' : 'is not in a format that wakit reads';
    throw new ImportError('UNKNOWN_SOURCE', `${file.name} ${problem}.`, {
      kind: 'unsupported',
      remedy: 'Give a WhatsApp backup or database.',
    });
  } catch (error) {
    file.removeScratch();
    throw error;
  }
}

/** Whether a file is an SQLite database, whatever its name. */
export async function isDatabase(path: string): Promise<boolean> {
  return isSqlite(await readHead(path));
}
