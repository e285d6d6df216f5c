import { closeSync, lstatSync, openSync, readSync } from 'node:fs';
import { rename, rm, writeFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import { ExportError, type ExportOptions } from './options.js';
import { partialPath } from './partial.js';

const SQLITE_MAGIC = 'SQLite format 3\0';
const EVIDENCE_NAME = /\.crypt\d+$|-(wal|shm|journal)$/i;

function isDatabaseOrBackup(path: string): boolean {
  if (EVIDENCE_NAME.test(path)) return true;
  const head = Buffer.alloc(SQLITE_MAGIC.length);
  const file = openSync(path, 'r');
  try {
    readSync(file, head);
  } finally {
    closeSync(file);
  }
  return head.toString('latin1') === SQLITE_MAGIC;
}

function checkReplaceable(path: string, force: boolean): void {
  const found = lstatSync(path, { throwIfNoEntry: false });
  if (!found) return;
  if (!found.isFile()) {
    throw new ExportError(
      'OUTPUT_NOT_REPLACEABLE',
      `${path} is ${found.isDirectory() ? 'a folder' : 'not an ordinary file'}.`,
      'Name a file to write.',
    );
  }
  if (isDatabaseOrBackup(path)) {
    const problem = `${path} is a database or a backup, which an export never replaces.`;
    throw new ExportError('OUTPUT_NOT_REPLACEABLE', problem, 'Choose another name.');
  }
  if (!force) {
    const remedy = 'Choose another name, or add --force to replace it.';
    throw new ExportError('OUTPUT_EXISTS', `${path} already exists.`, remedy);
  }
}

/** Writes beside `path` and renames at the end, so that the name never holds half an export. */
export async function writeOutputFile(
  path: string,
  chunks: Iterable<string>,
  { force = false, scratchFolder, signal }: ExportOptions,
): Promise<void> {
  checkReplaceable(path, force);
  const partial = partialPath(scratchFolder ?? dirname(path));
  try {
    await writeFile(partial, chunks, { flag: 'wx', mode: 0o600, signal });
    checkReplaceable(path, force);
    await rename(partial, path);
  } finally {
    await rm(partial, { force: true });
  }
}
