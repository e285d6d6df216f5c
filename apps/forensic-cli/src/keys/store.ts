import { join } from 'node:path';
import { configFolder } from '@wakit/cli-kit';
import { WakitError } from '@wakit/contracts';
import { BackupError, KeyStore, type ProtectionKind } from '@wakit/crypto-backup';
import { askHidden, askNewPassphrase, canPrompt } from './prompt.js';

export const PROTECTION_WORDS: Readonly<Record<ProtectionKind, string>> = {
  keyring: 'protected by the system keyring',
  passphrase: 'protected by a passphrase',
  machine: 'bound to this machine',
};

/** A passphrase from an environment variable, or else from the terminal, when it is needed. */
export function passphraseFrom(
  variable: string,
  purpose: string,
  { isNew = false } = {},
): () => Promise<string> {
  return async () => {
    const ask = (): Promise<string> =>
      isNew ? askNewPassphrase(purpose) : askHidden(`Passphrase for ${purpose}: `);
    const passphrase = process.env[variable] || (canPrompt() ? await ask() : '');
    if (passphrase) return passphrase;
    throw new BackupError(
      'KEY_STORE_PASSPHRASE_NEEDED',
      `A passphrase is needed for ${purpose}.`,
      `Type it on a terminal, or set ${variable}.`,
    );
  };
}

function chosenProtection(): ProtectionKind | undefined {
  const name = process.env.WAKIT_KEY_STORE_PROTECTION?.trim().toLowerCase();
  if (!name) return process.env.WAKIT_KEY_STORE_PASSPHRASE ? 'passphrase' : undefined;
  if (Object.hasOwn(PROTECTION_WORDS, name)) return name as ProtectionKind;
  throw new WakitError('OPTION_INVALID', `WAKIT_KEY_STORE_PROTECTION cannot be "${name}".`, {
    kind: 'usage',
    remedy: 'Set it to keyring, passphrase or machine.',
  });
}

/** The user's key store. Nothing is read, asked or created until it is used. */
export function userKeyStore(): KeyStore {
  const store: KeyStore = new KeyStore(join(configFolder(), 'key-store.json'), {
    protection: chosenProtection(),
    async passphrase() {
      const isNew = (await store.protection()) === undefined;
      return passphraseFrom('WAKIT_KEY_STORE_PASSPHRASE', 'the key store', { isNew })();
    },
  });
  return store;
}
