import type { AdbDevice } from '../device.js';
import { Explorer } from '../sources/walk.js';
import {
  accountHomes,
  BUSINESS,
  type Home,
  homeOf,
  type Inventory,
  type InventoryOptions,
  isWanted,
  MESSENGER,
  sharedFiles,
  type WhatsAppApp,
  type WhatsAppFile,
  whatsAppFile,
} from './layout.js';

const PRIVATE_FILES: readonly [path: string, kind: WhatsAppFile['kind']][] = [
  ['files/key', 'key'],
  ['files/encrypted_backup.key', 'key'],
  ['databases/msgstore.db', 'live-database'],
  ['databases/msgstore.db-wal', 'live-database'],
  ['databases/wa.db', 'live-database'],
  ['databases/wa.db-wal', 'live-database'],
];

export interface PhoneInventoryOptions extends InventoryOptions {
  /** Also the key files and live databases, on a phone that is rooted and grants it. */
  root?: boolean;
}

const storageOf = (user: number): string => `/storage/emulated/${user}`;

async function sharedHomes(explorer: Explorer, user: number, app: WhatsAppApp): Promise<Home[]> {
  const storage = storageOf(user);
  const scoped = `Android/media/${app.package}/${app.folder}`;
  const homes: Home[] = [];
  const probe = async (path: string, subfolder?: string): Promise<void> => {
    if (await explorer.isFolder(path)) homes.push(homeOf(path, user, app, subfolder));
  };
  await probe(`${storage}/${scoped}`);
  await probe(`${storage}/${app.folder}`, homes.length > 0 ? 'legacy' : undefined);
  if (user === 0 && (await explorer.isFolder(`${storage}/DualApp`))) {
    await probe(`${storage}/DualApp/${scoped}`, 'dual');
    await probe(`${storage}/DualApp/${app.folder}`, 'dual-legacy');
  }
  return homes;
}

async function* privateFiles(explorer: Explorer, home: Home): AsyncGenerator<WhatsAppFile> {
  if (!(await explorer.isFolder(home.path))) return;
  for (const [path, kind] of PRIVATE_FILES) {
    const entry = await explorer.stat(`${home.path}/${path}`);
    if (entry?.type !== 'file') continue;
    const localPath = `${home.localPath}/private/${path}`;
    yield whatsAppFile(explorer, home, { ...entry, localPath }, kind);
  }
  const accounts = `${home.path}/accounts`;
  if (home.account !== undefined || !(await explorer.isFolder(accounts))) return;
  for (const account of await accountHomes(explorer, home, accounts)) {
    yield* privateFiles(explorer, account);
  }
}

/** Finds what WhatsApp and WhatsApp Business keep on a phone, for every user. It only reads. */
export async function findWhatsAppFiles(
  device: AdbDevice,
  options: PhoneInventoryOptions = {},
): Promise<Inventory> {
  const inventory: Inventory = { files: [], unreadable: [] };
  const shared = new Explorer(device.storage, inventory.unreadable);
  const root = options.root && new Explorer(await device.rootStorage(), inventory.unreadable);

  for (const { id: user } of await device.users()) {
    const apps = [MESSENGER, BUSINESS].filter((app) => isWanted(app, user, options));
    if (apps.length === 0) continue;
    // Android fills every user's storage with standard folders, so an empty one is being hidden.
    const isOpen = (await shared.list(storageOf(user))).length > 0;
    if (!isOpen) shared.note(storageOf(user), 'the phone hides its contents');
    for (const app of apps) {
      for (const home of isOpen ? await sharedHomes(shared, user, app) : []) {
        for await (const file of sharedFiles(shared, home, options)) inventory.files.push(file);
      }
      if (!root) continue;
      const home = homeOf(`/data/user/${user}/${app.package}`, user, app);
      for await (const file of privateFiles(root, home)) inventory.files.push(file);
    }
  }
  return inventory;
}
