import { chmod, copyFile, stat } from 'node:fs/promises';
import { join } from 'node:path';

const MAGIC = Buffer.from('SQLite format 3\0', 'latin1');
const WRITE_VERSION_OFFSET = 18;
const WAL_MODE = 2;

export function isSqlite(head: Buffer): boolean {
  return head.subarray(0, MAGIC.length).equals(MAGIC);
}

/** The journals beside a database that hold part of its content. */
export async function journalsOf(path: string): Promise<string[]> {
  const found: string[] = [];
  for (const journal of [`${path}-wal`, `${path}-journal`]) {
    const size = await stat(journal).then(
      (file) => file.size,
      () => 0,
    );
    if (size > 0) found.push(journal);
  }
  return found;
}

/**
 * Even a read-only connection creates `-wal` and `-shm` files beside a database in WAL mode, and
 * replaying a journal writes. Such a database is read from a copy.
 */
export function mustBeCopied(head: Buffer, journals: readonly string[]): boolean {
  return head[WRITE_VERSION_OFFSET] === WAL_MODE || journals.length > 0;
}

export async function copyDatabase(
  path: string,
  journals: string[],
  folder: string,
): Promise<string> {
  const copy = join(folder, 'source.db');
  for (const file of [path, ...journals]) {
    const target = copy + file.slice(path.length);
    await copyFile(file, target);
    await chmod(target, 0o600);
  }
  return copy;
}
