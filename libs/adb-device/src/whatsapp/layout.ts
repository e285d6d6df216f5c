import type { FileSource, Unreadable } from '../sources/file-source.js';
import type { Explorer, WalkedFile } from '../sources/walk.js';
import { localName } from '../sources/walk.js';

export type WhatsAppPackage = 'com.whatsapp' | 'com.whatsapp.w4b';

export interface WhatsAppApp {
  package: WhatsAppPackage;
  /** Its folder in shared storage. */
  folder: string;
  /** Its folder in an acquisition. */
  label: 'messenger' | 'business';
}

export const MESSENGER: WhatsAppApp = {
  package: 'com.whatsapp',
  folder: 'WhatsApp',
  label: 'messenger',
};
export const BUSINESS: WhatsAppApp = {
  package: 'com.whatsapp.w4b',
  folder: 'WhatsApp Business',
  label: 'business',
};

export interface WhatsAppFile extends WalkedFile {
  source: FileSource;
  user: number;
  package: WhatsAppPackage;
  /** For a second account in the same app. */
  account?: string;
  /** `backup`: a full backup of the messages. `extra`: contacts, settings, stickers and so on. */
  kind: 'backup' | 'increment' | 'extra' | 'media' | 'key' | 'live-database';
}

export interface Inventory {
  files: WhatsAppFile[];
  /** Places that may hold more, but could not be read. */
  unreadable: Unreadable[];
}

export interface InventoryOptions {
  /** Include photos, videos, voice notes and documents. */
  media?: boolean;
  /** Only these Android users. Default: all. */
  users?: readonly number[];
  /** Only these apps. Default: both. */
  packages?: readonly WhatsAppPackage[];
}

/** One app's folder, and where its files go in an acquisition. */
export interface Home {
  path: string;
  localPath: string;
  user: number;
  package: WhatsAppPackage;
  account?: string;
}

export function isWanted(app: WhatsAppApp, user: number, options: InventoryOptions): boolean {
  return (
    (options.packages?.includes(app.package) ?? true) && (options.users?.includes(user) ?? true)
  );
}

/** A home that is not the app's first goes in a subfolder, so that no two files share a name. */
export function homeOf(path: string, user: number, app: WhatsAppApp, subfolder?: string): Home {
  const localPath = [`user_${user}`, app.label, subfolder].filter(Boolean).join('/');
  return { path, localPath, user, package: app.package };
}

export function kindOfBackup(name: string): WhatsAppFile['kind'] {
  if (/^msgstore-increment/i.test(name)) return 'increment';
  return /^msgstore/i.test(name) ? 'backup' : 'extra';
}

export function whatsAppFile(
  explorer: Explorer,
  home: Home,
  file: WalkedFile,
  kind: WhatsAppFile['kind'],
): WhatsAppFile {
  const { user, account } = home;
  return { ...file, source: explorer.source, user, package: home.package, account, kind };
}

/** The homes of further accounts, under `folder`. Their ids follow no pattern. */
export async function accountHomes(
  explorer: Explorer,
  home: Home,
  folder: string,
): Promise<Home[]> {
  const accounts = (await explorer.list(folder)).filter((entry) => entry.type === 'folder');
  return accounts.map(({ name, path }) => ({
    ...home,
    path,
    localPath: `${home.localPath}/accounts/${localName(name)}`,
    account: name,
  }));
}

/** The files of an app's folder in shared storage, with those of its further accounts. */
export async function* sharedFiles(
  explorer: Explorer,
  home: Home,
  options: InventoryOptions,
): AsyncGenerator<WhatsAppFile> {
  const wanted = options.media ? ['databases', 'backups', 'media'] : ['databases', 'backups'];
  for (const part of await explorer.list(home.path)) {
    const name = part.name.toLowerCase();
    if (wanted.includes(name)) {
      for await (const file of explorer.walk(part, `${home.localPath}/${part.name}`)) {
        const kind = name === 'media' ? 'media' : kindOfBackup(file.name);
        yield whatsAppFile(explorer, home, file, kind);
      }
    } else if (name === 'accounts' && part.type === 'folder' && home.account === undefined) {
      for (const account of await accountHomes(explorer, home, part.path)) {
        yield* sharedFiles(explorer, account, options);
      }
    }
  }
}
