import { hkdfSync, randomBytes, scrypt } from 'node:crypto';
import { BackupError } from '../errors.js';
import { readKeyringSecret, writeKeyringSecret } from './keyring.js';
import { machineId, type MachineIdSource } from './machine-id.js';
import { isObject } from './saved-keys.js';

export type ProtectionKind = 'keyring' | 'passphrase' | 'machine';

/** A passphrase, or a function that asks for one when it is needed. */
export type Passphrase = string | (() => string | undefined | Promise<string | undefined>);

/** How to get a store's secret again. Stored in the clear. */
export type Protection = { salt: string } & (
  | { kind: 'keyring'; account: string }
  | { kind: 'passphrase'; scrypt_n: number; scrypt_r: number; scrypt_p: number }
  | { kind: 'machine'; source: MachineIdSource }
);

/** One of OWASP's recommended scrypt settings; it takes 32 MiB. */
const SCRYPT_COST = { scrypt_n: 2 ** 15, scrypt_r: 8, scrypt_p: 3 };
const MAX_SCRYPT_BYTES = 256 * 1024 * 1024;

/** A file must not be able to demand more work or memory than any real setting does. */
function isBearableCost({
  scrypt_n: n,
  scrypt_r: r,
  scrypt_p: p,
}: Record<string, unknown>): boolean {
  const within = (value: unknown, most: number): value is number =>
    typeof value === 'number' && Number.isInteger(value) && value >= 1 && value <= most;
  if (!within(n, 2 ** 20) || !within(r, 32) || !within(p, 16)) return false;
  return n > 1 && Number.isInteger(Math.log2(n)) && r > 1 && 128 * n * r <= MAX_SCRYPT_BYTES;
}

export function isProtection(value: unknown): value is Protection {
  if (!isObject(value) || typeof value.salt !== 'string') return false;
  if (value.kind === 'keyring') return typeof value.account === 'string';
  if (value.kind === 'machine') return value.source === 'machine-id' || value.source === 'hostname';
  return value.kind === 'passphrase' && isBearableCost(value);
}

/** Sets up protection of the given kind, or else the keyring if there is one, or else the machine. */
export async function createProtection(kind?: ProtectionKind): Promise<Protection> {
  const salt = randomBytes(16).toString('base64');
  if (kind === 'passphrase') return { kind, salt, ...SCRYPT_COST };
  if (kind !== 'machine') {
    const account = `key-store-${randomBytes(8).toString('hex')}`;
    try {
      await writeKeyringSecret(account, randomBytes(32).toString('hex'));
      return { kind: 'keyring', salt, account };
    } catch (error) {
      if (kind === 'keyring') throw error;
    }
  }
  return { kind: 'machine', salt, source: machineId('machine-id') ? 'machine-id' : 'hostname' };
}

/** The AES key of the store at `path`. Only opening the store shows whether it is the right one. */
export async function deriveSecret(
  path: string,
  protection: Protection,
  passphrase?: Passphrase,
): Promise<Buffer> {
  const salt = Buffer.from(protection.salt, 'base64');
  if (protection.kind !== 'passphrase') {
    const material =
      protection.kind === 'keyring'
        ? await readKeyringSecret(protection.account)
        : machineId(protection.source);
    if (material === undefined) throw wrongSecret(path, protection.kind);
    return Buffer.from(hkdfSync('sha256', material, salt, 'wakit key store', 32));
  }

  const typed = typeof passphrase === 'function' ? await passphrase() : passphrase;
  if (!typed) {
    const message = `${path} needs a passphrase.`;
    throw new BackupError('KEY_STORE_PASSPHRASE_NEEDED', message, 'Give the passphrase.');
  }
  const { scrypt_n: N, scrypt_r: r, scrypt_p: p } = protection;
  return new Promise((resolve, reject) => {
    // Systems differ in how they encode an accented letter.
    const options = { N, r, p, maxmem: 2 * MAX_SCRYPT_BYTES };
    scrypt(typed.normalize('NFKC'), salt, 32, options, (error, secret) =>
      error ? reject(error) : resolve(secret),
    );
  });
}

export function wrongSecret(path: string, kind: ProtectionKind): BackupError {
  const [cause, remedy] = {
    passphrase: ['the passphrase is wrong', 'Check the passphrase.'],
    keyring: ['its secret is not in this keyring', 'Export the keys as the user who saved them.'],
    machine: ['it is bound to another machine', 'Export the keys on the machine that saved them.'],
  }[kind];
  return new BackupError(
    'KEY_STORE_WRONG_SECRET',
    `${path} cannot be opened: ${cause}, or the file is damaged.`,
    `${remedy} The file is left as it is; to start afresh, move it away.`,
  );
}
