import { BackupError } from '../errors.js';
import { looksRandom } from '../format/randomness.js';
import { checkOutput, type OutputOptions } from '../pending-file.js';
import { decryptOlderTool, keysOfOlderTool } from './older-tool.js';
import { createProtection, deriveSecret, type Passphrase } from './protection.js';
import { type NewKey, type SavedKey, toRecord } from './saved-keys.js';
import * as storeFile from './store-file.js';

export interface WriteKeyExportOptions extends OutputOptions {
  /** Null writes the keys unencrypted. */
  passphrase: Passphrase | null;
}

export interface ReadKeyExportOptions {
  passphrase?: Passphrase;
  /** For WhatsAppForensicTool's encrypted file: the MAC address of the machine that wrote it. */
  macAddress?: string;
}

/** Writes keys to a file, mode 0600, that {@link readKeyExport} reads on any machine. */
export async function writeKeyExport(
  path: string,
  keys: readonly SavedKey[],
  options: WriteKeyExportOptions,
): Promise<void> {
  checkOutput(path, options.overwrite);
  if (options.passphrase === null) {
    const header = { format: storeFile.PLAIN_FORMAT, version: storeFile.FORMAT_VERSION };
    return storeFile.writeJson(path, { ...header, keys: keys.map(toRecord) }, options);
  }
  const protection = await createProtection('passphrase');
  const secret = await deriveSecret(path, protection, options.passphrase);
  storeFile.writeJson(path, storeFile.seal(keys, protection, secret), options);
}

/** Reads an export, another key store, or WhatsAppForensicTool's plain or encrypted keys.json. */
export async function readKeyExport(
  path: string,
  options: ReadKeyExportOptions = {},
): Promise<NewKey[]> {
  const bytes = await storeFile.readSmallFile(path);
  const json = storeFile.parseJsonObject(bytes);
  if (json?.format === storeFile.STORE_FORMAT) {
    const sealed = storeFile.asSealedKeys(path, json);
    const secret = await deriveSecret(path, sealed.protection, options.passphrase);
    return storeFile.unseal(path, sealed, secret);
  }
  if (json?.format === storeFile.PLAIN_FORMAT) {
    storeFile.checkVersion(path, json.version);
    return storeFile.keysInJson(path, json);
  }
  if (json) return keysOfOlderTool(path, json);

  const couldBeEncrypted = bytes.length >= 30 && looksRandom(bytes);
  if (!couldBeEncrypted) throw storeFile.unreadable(path, 'it is not a valid JSON object');
  const plaintext = decryptOlderTool(bytes, options.macAddress);
  const decrypted = plaintext && storeFile.parseJsonObject(plaintext);
  if (decrypted) return keysOfOlderTool(path, decrypted);
  const whose =
    options.macAddress === undefined ? 'any MAC address of this machine' : 'that MAC address';
  throw new BackupError(
    'KEY_STORE_WRONG_SECRET',
    `${path} is not JSON, and does not open as an encrypted keys.json with ${whose}.`,
    'Import it on the machine that wrote it, or give that machine’s MAC address with --mac.',
  );
}
