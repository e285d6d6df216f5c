export { findKey } from './decrypt/choose-key.js';
export {
  decryptBackup,
  type DecryptOptions,
  type DecryptOutput,
  type DecryptResult,
} from './decrypt/decrypt.js';
export type { Verdict } from './decrypt/verdicts.js';
export { encryptBackup, type EncryptOptions, type EncryptResult } from './encrypt.js';
export { BackupError, type BackupErrorCode } from './errors.js';
export type { ReadOptions } from './format/backup-file.js';
export type { BackupFormat, BackupHeader } from './format/header.js';
export type { PayloadKind } from './format/payload.js';
export {
  type BackupInspection,
  findBackups,
  type FindBackupsOptions,
  inspectBackup,
  readBackupHeader,
} from './inspect.js';
export { type BackupKey, generateKey, type KeyKind } from './keys/backup-key.js';
export { parseKey, readKeyFile } from './keys/parse-key.js';
export type { OutputOptions } from './pending-file.js';
export { KeyStore, type KeyStoreOptions } from './store/key-store.js';
export type { Passphrase, ProtectionKind } from './store/protection.js';
export type { NewKey, SavedKey } from './store/saved-keys.js';
export {
  readKeyExport,
  type ReadKeyExportOptions,
  writeKeyExport,
  type WriteKeyExportOptions,
} from './store/transfer.js';
