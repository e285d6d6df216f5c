import { readdir, stat } from 'node:fs/promises';
import { dirname, join, resolve } from 'node:path';
import { findInIphoneBackup, ImportError } from '@wakit/chat-import';
import { WakitError } from '@wakit/contracts';
import { KEY_FILE_NAME } from '../keys/options.js';
import { mediaFolderOf } from './flags.js';

export interface Input {
  path: string;
  /** Found in a folder rather than named, so it is no error if it holds nothing to import. */
  found: boolean;
  /** Files of one group are taken to be of one account: as a rule, those of one folder. */
  group: string;
}

export interface Failure {
  name: string;
  error: WakitError;
}

export interface Discovery {
  inputs: Input[];
  mediaFolders: string[];
  keyFiles: string[];
  failed: Failure[];
}

/** Our own logs and unfinished files, and SQLite's journals, which are read with their database. */
const NEVER_A_SOURCE = /(custody\.jsonl|^SHA256SUMS|%partial|-wal|-shm|-journal)$|^\.wakit-|^\._/;
/** A phone's Backups folder has hundreds of these, each encrypted. */
const DECORATIONS = /[/\\]Backups[/\\](Stickers|Wallpapers)$/i;
const NAMED_MEDIA = /(^|[/\\])media[/\\]?$/i;
/** The folders of attachments: `WhatsApp Images` on Android, a chat's address on an iPhone. */
const HOLDS_ATTACHMENTS = /^WhatsApp (?!Business$|Chat)\w|@[a-z.]+$/;
const HOLDS_BACKUPS = /^(com\.whatsapp|WhatsApp( Business)?$|Databases$|msgstore)/i;
const MAX_DEPTH = 32;

/** Android keeps the backups themselves below a folder called `media`. */
function isMediaFolder(folder: string, names: string[], wasNamed: boolean): boolean {
  if (!NAMED_MEDIA.test(folder) || names.some((name) => HOLDS_BACKUPS.test(name))) return false;
  return !wasNamed || names.some((name) => HOLDS_ATTACHMENTS.test(name));
}

/** Returns whether the folder is an iPhone backup, whose other files are then of no interest. */
async function addIphoneBackup(folder: string, into: Discovery): Promise<boolean> {
  try {
    const apps = await findInIphoneBackup(folder);
    if (apps?.length === 0) {
      const remedy = 'WhatsApp was not on the phone, or the backup is unfinished. Back up again.';
      throw new ImportError(
        'UNKNOWN_SOURCE',
        `The iPhone backup ${folder} has no WhatsApp data.`,
        remedy,
      );
    }
    for (const paths of apps ?? []) {
      into.inputs.push(...paths.map((path) => ({ path, found: false, group: paths.join() })));
    }
    return apps !== null;
  } catch (error) {
    if (!(error instanceof ImportError)) throw error;
    into.failed.push({ name: folder, error });
    return true;
  }
}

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
  if (await addIphoneBackup(folder, into)) return;
  const entries = await readdir(folder, { withFileTypes: true });
  if (
    isMediaFolder(
      folder,
      entries.map(({ name }) => name),
      depth === 0,
    )
  ) {
    into.mediaFolders.push(folder);
    return;
  }
  entries.sort((one, other) => one.name.localeCompare(other.name, 'en', { numeric: true }));
  for (const entry of entries) {
    const path = join(folder, entry.name);
    const isOurs = [archive, mediaFolderOf(archive)].includes(resolve(path));
    if (isOurs || NEVER_A_SOURCE.test(entry.name) || DECORATIONS.test(resolve(path))) continue;
    if (entry.isDirectory()) {
      await walk(path, depth + 1, archive, into);
    } else if (KEY_FILE_NAME.test(entry.name)) {
      into.keyFiles.push(path);
    } else if ((await stat(path).catch(() => undefined))?.isFile()) {
      into.inputs.push({ path, found: true, group: resolve(folder) });
    }
  }
}

/** Turns the files and folders that the user named into files. Fails at once if one is missing. */
export async function discover(paths: readonly string[], archive: string): Promise<Discovery> {
  const discovery: Discovery = { inputs: [], mediaFolders: [], keyFiles: [], failed: [] };
  for (const path of paths) {
    if ((await stat(path)).isDirectory()) await walk(path, 0, resolve(archive), discovery);
    else discovery.inputs.push({ path, found: false, group: dirname(resolve(path)) });
  }
  // A file that is both named and found counts once, as named.
  const named = new Set(
    discovery.inputs.filter(({ found }) => !found).map(({ path }) => resolve(path)),
  );
  discovery.inputs = discovery.inputs.filter(
    ({ path, found }) => !found || !named.has(resolve(path)),
  );
  return discovery;
}
