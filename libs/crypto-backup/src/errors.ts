import { type ErrorKind, WakitError } from '@wakit/contracts';

const KINDS = {
  KEY_INVALID: 'usage',
  KEY_IS_PASSWORD: 'usage',
  KEY_NEEDED: 'usage',
  WRONG_KEY: 'wrong-key',
  WRONG_KEY_KIND: 'wrong-key',
  WRONG_KEY_OR_DAMAGE: 'wrong-key',
  NOT_A_BACKUP: 'unsupported',
  BACKUP_DAMAGED: 'damaged',
  BACKUP_ALTERED: 'damaged',
  PAYLOAD_CORRUPT: 'damaged',
  PAYLOAD_TOO_LARGE: 'unsupported',
  OPTION_INVALID: 'usage',
  OUTPUT_EXISTS: 'usage',
  OUTPUT_INVALID: 'usage',
  KEY_STORE_UNREADABLE: 'damaged',
  KEY_STORE_TOO_NEW: 'unsupported',
  KEY_STORE_PASSPHRASE_NEEDED: 'usage',
  KEY_STORE_WRONG_SECRET: 'wrong-key',
  KEY_STORE_BUSY: 'unexpected',
  KEYRING_UNAVAILABLE: 'unsupported',
} as const satisfies Record<string, ErrorKind>;

export type BackupErrorCode = keyof typeof KINDS;

/** A failure to read or write a backup, a key or the key store. No message holds a key. */
export class BackupError extends WakitError<BackupErrorCode> {
  override readonly name = 'BackupError';

  constructor(code: BackupErrorCode, message: string, remedy: string, cause?: unknown) {
    super(code, message, { kind: KINDS[code], remedy, ...(cause === undefined ? {} : { cause }) });
  }
}
