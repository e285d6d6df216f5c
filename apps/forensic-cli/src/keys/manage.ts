import { existsSync } from 'node:fs';
import { join } from 'node:path';
import {
  configFolder,
  inform,
  print,
  printJson,
  printTable,
  warn,
  withScratchFolder,
} from '@wakit/cli-kit';
import { formatCount, WakitError } from '@wakit/contracts';
import {
  BackupError,
  type BackupKey,
  type ProtectionKind,
  readKeyExport,
  type SavedKey,
  writeKeyExport,
} from '@wakit/crypto-backup';
import type { KeyOwner } from './options.js';
import { forOwner } from './owner.js';
import { askForKey, canPrompt, whereToFindKey } from './prompt.js';
import { keyFromEnvironment, readKeyArgument } from './read-key.js';
import { passphraseFrom, PROTECTION_WORDS, userKeyStore } from './store.js';

const EXPORT_PASSPHRASE = 'WAKIT_KEY_EXPORT_PASSPHRASE';

const usage = (code: string, message: string, remedy: string): WakitError =>
  new WakitError(code, message, { kind: 'usage', remedy });

/** The one key that a command needs: from its argument, the environment or the terminal. */
export async function requireKey(value: string | undefined): Promise<BackupKey> {
  let key = value === undefined ? await keyFromEnvironment() : await readKeyArgument(value);
  if (!key && canPrompt()) {
    inform(whereToFindKey());
    key = await askForKey(readKeyArgument);
  }
  if (key) return key;
  throw new BackupError('KEY_NEEDED', 'No key was given.', 'Pass --key, or set WAKIT_KEY.');
}

export async function listKeys(json = false): Promise<void> {
  const store = userKeyStore();
  const rows = (await store.list()).map(({ key, device, package: app, addedAt }) => ({
    fingerprint: key.fingerprint,
    kind: key.kind,
    device,
    package: app,
    added_at: addedAt,
  }));
  if (json) return printJson(rows);
  const protection = await store.protection();
  if (!protection || rows.length === 0) return print('No keys are saved.');
  printTable(
    ['Fingerprint', 'Kind', 'Device', 'Package', 'Added'],
    rows.map((row) => [
      row.fingerprint,
      row.kind,
      row.device ?? '-',
      row.package ?? '-',
      row.added_at.slice(0, 10),
    ]),
  );
  inform(`In ${store.path}, ${PROTECTION_WORDS[protection]}.`);
}

export async function addKey(value: string | undefined, owner: KeyOwner): Promise<void> {
  const key = await requireKey(value);
  const store = userKeyStore();
  const added = await store.add({ key, device: owner.device, package: owner.package });
  const name = `${key.fingerprint}${forOwner(owner)}`;
  print(added.length > 0 ? `Saved key ${name} in ${store.path}.` : `Key ${name} is already saved.`);
}

export async function removeKeys(
  fingerprint: string | undefined,
  { device, package: app, all }: KeyOwner & { all?: boolean },
): Promise<void> {
  const prefix = fingerprint?.trim().toLowerCase() ?? '';
  if (!prefix && !device && !app && !all) {
    throw usage(
      'OPTION_INVALID',
      'Say which key to remove.',
      'Give its fingerprint, --device, --package or --all.',
    );
  }
  const matches = (entry: SavedKey): boolean =>
    entry.key.fingerprint.startsWith(prefix) &&
    (!device || entry.device === device) &&
    (!app || entry.package === app);

  const store = userKeyStore();
  const distinct = new Set((await store.list()).filter(matches).map(({ key }) => key.fingerprint));
  if (distinct.size === 0 && !all) {
    throw usage('KEY_NOT_FOUND', 'No saved key matches.', 'See `wakit-forensic keys list`.');
  }
  // A removed key may be the only way into an old backup.
  if (distinct.size > 1 && !all) {
    const remedy = 'Give one fingerprint in full, or add --all to remove them all.';
    throw usage('KEY_AMBIGUOUS', `${distinct.size} different keys match.`, remedy);
  }
  const removed = await store.remove(matches);
  for (const entry of removed) print(`Removed key ${entry.key.fingerprint}${forOwner(entry)}.`);
  if (removed.length === 0) print('There was nothing to remove.');
}

export async function exportKeys(flags: {
  output: string;
  plain?: boolean;
  force?: boolean;
}): Promise<void> {
  const { output, plain, force } = flags;
  const keys = await userKeyStore().list();
  if (keys.length === 0)
    throw usage('KEY_NOT_FOUND', 'No keys are saved.', 'There is nothing to export.');
  if (!plain && !canPrompt() && !process.env[EXPORT_PASSPHRASE]) {
    const remedy = `Set ${EXPORT_PASSPHRASE}, or pass --plain to write the keys unencrypted.`;
    throw new BackupError('KEY_STORE_PASSPHRASE_NEEDED', 'The export needs a passphrase.', remedy);
  }
  const passphrase = plain ? null : passphraseFrom(EXPORT_PASSPHRASE, output, { isNew: true });
  await withScratchFolder(output, (scratchFolder) =>
    writeKeyExport(output, keys, { passphrase, overwrite: force, scratchFolder }),
  );
  print(`Exported ${formatCount(keys.length, 'key')} to ${output}.`);
  if (plain) warn('That file is not encrypted: anyone who reads it can open your backups.');
}

export async function importKeys(file: string | undefined, mac?: string): Promise<void> {
  const path = file ?? join(configFolder('WhatsAppForensicTool'), 'keys.json');
  if (file === undefined && !existsSync(path)) {
    throw usage(
      'KEY_NOT_FOUND',
      `WhatsAppForensicTool has no keys at ${path}.`,
      'Name the file to import.',
    );
  }
  const passphrase = passphraseFrom(EXPORT_PASSPHRASE, path);
  const keys = await readKeyExport(path, { passphrase, macAddress: mac });
  const added = await userKeyStore().add(...keys);
  print(
    `Imported ${formatCount(added.length, 'key')} from ${path}; ${keys.length - added.length} already saved.`,
  );
}

export async function protectKeys(kind: ProtectionKind): Promise<void> {
  const store = userKeyStore();
  // To change a passphrase in a script, the old and the new one need a variable each.
  const hasPassphrase = (await store.protection()) === 'passphrase';
  const useNew = hasPassphrase || process.env.WAKIT_KEY_STORE_NEW_PASSPHRASE;
  const variable = useNew ? 'WAKIT_KEY_STORE_NEW_PASSPHRASE' : 'WAKIT_KEY_STORE_PASSPHRASE';
  await store.protect(kind, passphraseFrom(variable, 'the key store', { isNew: true }));
  print(`${store.path} is now ${PROTECTION_WORDS[kind]}.`);
}
