import { stat } from 'node:fs/promises';
import { basename, dirname, resolve, sep } from 'node:path';
import { WakitError } from '@wakit/contracts';
import { localStorage } from '../sources/local-storage.js';
import { Explorer, localName } from '../sources/walk.js';
import {
  BUSINESS,
  type Home,
  homeOf,
  type Inventory,
  type InventoryOptions,
  isWanted,
  kindOfBackup,
  MESSENGER,
  sharedFiles,
  type WhatsAppApp,
  whatsAppFile,
} from './layout.js';

const MAX_SEARCH_DEPTH = 8;
const BACKUP_NAME = /\.crypt\d+$/i;
const APP_FOLDER = /^whatsapp( business)?$/i;
/** Closed to other apps from Android 11, and never a place for backups. */
const CLOSED_FOLDER = /\/Android\/(data|obb)$/;

const withSlashes = (path: string): string => path.split(sep).join('/');

/** The folders that are an app's own, by their name or by the backups in them. */
async function* appFolders(explorer: Explorer, path: string, depth = 0): AsyncGenerator<string> {
  const children = (await explorer.list(path)).filter((entry) => entry.type === 'folder');
  const childNamed = (name: string): string | undefined =>
    children.find((child) => child.name.toLowerCase() === name)?.path;
  const databases = childNamed('databases');
  const hasBackups =
    databases !== undefined &&
    (await explorer.list(databases)).some(({ name }) => kindOfBackup(name) !== 'extra');
  const hasParts = ['databases', 'backups', 'media', 'accounts'].some(childNamed);
  if (hasBackups || (hasParts && APP_FOLDER.test(basename(path)))) {
    yield path;
  } else if (depth < MAX_SEARCH_DEPTH) {
    for (const child of children) {
      if (CLOSED_FOLDER.test(withSlashes(child.path))) continue;
      yield* appFolders(explorer, child.path, depth + 1);
    }
  }
}

function describe(path: string): { app: WhatsAppApp; user: number; isScoped: boolean } {
  const text = withSlashes(path);
  const isBusiness = /\/(com\.whatsapp\.w4b|whatsapp business|user_\d+\/business)(\/|$)/i.test(
    text,
  );
  return {
    app: isBusiness ? BUSINESS : MESSENGER,
    user: Number(/\/(?:emulated\/|user_)(\d{1,6})(\/|$)/.exec(text)?.[1] ?? 0),
    isScoped: /\/Android\/media\//i.test(text),
  };
}

/** Gives each folder a place of its own, named as on a phone where the path says enough. */
function assignHomes(paths: string[], options: InventoryOptions): Home[] {
  const homes = new Map<string, Home>();
  const described = paths.map((path) => ({ path, ...describe(path) }));
  described.sort((a, b) => Number(b.isScoped) - Number(a.isScoped));
  for (const { path, app, user, isScoped } of described) {
    if (!isWanted(app, user, options)) continue;
    const isDual = withSlashes(path).includes('/DualApp/');
    const usual = isDual ? [isScoped ? 'dual' : 'dual-legacy'] : [undefined, 'legacy'];
    const home =
      usual
        .map((subfolder) => homeOf(path, user, app, subfolder))
        .find(({ localPath }) => !homes.has(localPath)) ??
      homeOf(path, user, app, `copy-${homes.size + 1}`);
    homes.set(home.localPath, home);
  }
  return [...homes.values()];
}

/**
 * Finds WhatsApp's files in a copy of a phone's storage, of the app's folder or of its `Databases`
 * folder, or in the storage itself under Termux. It only reads.
 */
export async function findWhatsAppFilesIn(
  folder: string,
  options: InventoryOptions = {},
): Promise<Inventory> {
  const top = resolve(folder);
  if (!(await stat(top)).isDirectory()) {
    throw new WakitError('NOT_A_FOLDER', `${folder} is not a folder.`, {
      kind: 'usage',
      remedy: `Name the folder that holds it: ${dirname(top)}`,
    });
  }
  const explorer = new Explorer(localStorage);
  const inventory: Inventory = { files: [], unreadable: explorer.unreadable };
  const paths: string[] = [];
  for await (const path of appFolders(explorer, top)) paths.push(path);
  const loose = (await explorer.list(top)).filter(({ name }) => BACKUP_NAME.test(name));
  if (loose.length > 0 && !paths.includes(top)) paths.push(top);

  for (const home of assignHomes(paths, options)) {
    for await (const file of sharedFiles(explorer, home, options)) inventory.files.push(file);
    if (home.path !== top) continue;
    const place = inventory.files.some((file) => file.localPath.startsWith(`${home.localPath}/`))
      ? home.localPath
      : `${home.localPath}/Databases`;
    for (const entry of loose) {
      for await (const file of explorer.walk(entry, `${place}/${localName(entry.name)}`)) {
        inventory.files.push(whatsAppFile(explorer, home, file, kindOfBackup(file.name)));
      }
    }
  }
  return inventory;
}
