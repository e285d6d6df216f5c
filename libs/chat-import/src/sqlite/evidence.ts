import { chmod, copyFile, stat } from 'node:fs/promises';
import { join } from 'node:path';

const MAGIC = Buffer.from('SQLite format 3\0', 'latin1');
const WRITE_VERSION_OFFSET = 18;
const WAL_MODE = 2;

export function isSqlite(head: Buffer): boolean {
  return head.subarray(0, MAGIC.length).equals(MAGIC);
}

/** Files that hold part of a database's content, by the ending that SQLite looks for. */
export type Journals = Map<string, string>;

export async function journalsOf(locate: (ending: string) => string): Promise<Journals> {
  const found: Journals = new Map();
  for (const ending of ['-wal', '-journal']) {
    const journal = await stat(locate(ending)).catch(() => undefined);
    if (journal?.size) found.set(ending, locate(ending));
  }
  return found;
}

/**
 * Even a read-only connection creates `-wal` and `-shm` files beside a database in WAL mode, and
 * replaying a journal writes. Such a database is read from a copy.
 */
export function mustBeCopied(head: Buffer, journals: Journals): boolean {
  return head[WRITE_VERSION_OFFSET] === WAL_MODE || journals.size > 0;
}

export async function copyDatabase(
  path: string,
  journals: Journals,
  folder: string,
): Promise<string> {
  const copy = join(folder, 'source.db');
  for (const [ending, file] of new Map([['', path], ...journals])) {
    const target = copy + ending;
    await copyFile(file, target);
    await chmod(target, 0o600);
  }
  return copy;
}
