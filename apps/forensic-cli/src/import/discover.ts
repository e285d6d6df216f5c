import { readdir, stat } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { WakitError } from '@wakit/contracts';

export interface Input {
  path: string;
  /** Found in a folder rather than named, so it is no error if it holds nothing to import. */
  found: boolean;
}

export interface Discovery {
  inputs: Input[];
  mediaFolders: string[];
  keyFiles: string[];
}

const KEY_FILE = /^(key|encrypted_backup\.key)$/i;
/** Our own logs and unfinished files, and SQLite's journals, which are read with their database. */
const NEVER_A_SOURCE = /(custody\.jsonl|^SHA256SUMS|%partial|-wal|-shm|-journal)$|^\.wakit-/;
const MAX_DEPTH = 32;

async function walk(
  folder: string,
  depth: number,
  archive: string,
  into: Discovery,
): Promise<void> {
  if (depth > MAX_DEPTH) {
    throw new WakitError('FOLDER_TOO_DEEP', `${folder} is more than ${MAX_DEPTH} folders deep.`, {
      kind: 'unsupported',
      remedy: 'Name the folder that holds the backups.',
    });
  }
  const entries = await readdir(folder, { withFileTypes: true });
  for (const entry of entries.sort((one, other) =>
    one.name.localeCompare(other.name, 'en', { numeric: true }),
  )) {
    const path = join(folder, entry.name);
    if (NEVER_A_SOURCE.test(entry.name) || resolve(path) === archive) continue;
    if (entry.isDirectory() && entry.name.toLowerCase() === 'media') into.mediaFolders.push(path);
    else if (entry.isDirectory()) await walk(path, depth + 1, archive, into);
    else if (KEY_FILE.test(entry.name)) into.keyFiles.push(path);
    else if ((await stat(path).catch(() => undefined))?.isFile())
      into.inputs.push({ path, found: true });
  }
}

/** Turns the files and folders that the user named into files. Fails at once if one is missing. */
export async function discover(paths: readonly string[], archive: string): Promise<Discovery> {
  const discovery: Discovery = { inputs: [], mediaFolders: [], keyFiles: [] };
  for (const path of paths) {
    if ((await stat(path)).isDirectory()) await walk(path, 0, resolve(archive), discovery);
    else discovery.inputs.push({ path, found: false });
  }
  return discovery;
}
