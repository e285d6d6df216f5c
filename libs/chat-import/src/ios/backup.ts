import { createHash } from 'node:crypto';
import { basename, dirname, join, resolve } from 'node:path';
import { ImportError } from '../errors.js';
import { plainFile, readHead } from '../files.js';
import { isSqlite } from '../sqlite/evidence.js';

// Finder and iTunes name each file by the SHA-1 of its app's domain and its path. Files are found
// that way, so a backup whose manifest is lost or damaged can still be read.

const DOMAINS = [
  'AppDomainGroup-group.net.whatsapp.WhatsApp.shared',
  'AppDomainGroup-group.net.whatsapp.WhatsAppSMB.shared',
];
const DATABASES = ['ChatStorage.sqlite', 'CallHistory.sqlite', 'ContactsV2.sqlite'];
const MANIFESTS = ['Manifest.db', 'Manifest.mbdb'];

const fileId = (domain: string, path: string): string =>
  createHash('sha1').update(`${domain}-${path}`).digest('hex');

/** Since iOS 10, files lie in folders named for their first two digits. */
function findFile(root: string, domain: string, path: string): string | undefined {
  const id = fileId(domain, path);
  return [join(root, id.slice(0, 2), id), join(root, id)].find((file) => plainFile(file));
}

/** For a database that lies in a backup: its name on the phone, and how to find its app's files. */
export function placeInBackup(
  file: string,
): { name: string; find(path: string): string | undefined } | undefined {
  const [id, folder] = [basename(file), dirname(resolve(file))];
  const root = basename(folder) === id.slice(0, 2) ? dirname(folder) : folder;
  for (const domain of DOMAINS) {
    const name = DATABASES.find((each) => fileId(domain, each) === id);
    if (name) return { name, find: (path) => findFile(root, domain, path) };
  }
  return undefined;
}

/**
 * WhatsApp's databases in a Finder or iTunes backup: a list for each of WhatsApp and WhatsApp
 * Business that is there. Null for any other folder. Throws `ENCRYPTED_SOURCE`.
 */
export async function findInIphoneBackup(folder: string): Promise<string[][] | null> {
  const apps = DOMAINS.map((domain) =>
    DATABASES.flatMap((name) => findFile(folder, domain, name) ?? []),
  );
  const manifest = MANIFESTS.map((name) => join(folder, name)).find((path) => plainFile(path));
  const databases = apps.flat();
  if (databases.length === 0 && !manifest) return null;

  const witnesses = [...databases, ...(manifest?.endsWith('.db') ? [manifest] : [])];
  const heads = await Promise.all(witnesses.map((path) => readHead(path)));
  if (heads.length === 0 || heads.some(isSqlite)) return apps.filter((files) => files.length > 0);
  throw new ImportError(
    'ENCRYPTED_SOURCE',
    `${folder} is an encrypted iPhone backup.`,
    'Turn off "Encrypt local backup" in Finder or iTunes and back up again, or decrypt it with another tool.',
  );
}
