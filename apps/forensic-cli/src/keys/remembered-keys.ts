import { inform, warn } from '@wakit/cli-kit';
import { toWakitError, type WakitError } from '@wakit/contracts';
import type { BackupKey, KeyStore } from '@wakit/crypto-backup';
import { isInterruption } from '../interruption.js';
import type { KeyOwner } from './options.js';
import { forOwner } from './owner.js';
import { PROTECTION_WORDS, userKeyStore } from './store.js';

/** The key store as a decryption uses it: a help, whose failure never stops a good key. */
export class RememberedKeys {
  /** Why the store could not be read. It is not tried again in this run. */
  failure: WakitError | undefined;
  #store: KeyStore | undefined;
  #saving: boolean;

  constructor(saving: boolean) {
    this.#saving = saving;
  }

  /** Saved keys, the likeliest first: this phone's, and the newest. */
  async list(owner: KeyOwner): Promise<BackupKey[]> {
    if (this.failure) return [];
    try {
      const saved = await (this.#store ??= userKeyStore()).list();
      const ofThisPhone = saved.filter(({ device }) => device === owner.device);
      const keys = [...saved, ...ofThisPhone].reverse().map(({ key }) => key);
      return [...new Map(keys.map((key) => [key.fingerprint, key])).values()];
    } catch (error) {
      if (isInterruption(error)) throw error;
      this.failure = toWakitError(error);
      return [];
    }
  }

  async save(key: BackupKey, owner: KeyOwner): Promise<void> {
    if (!this.#saving) return;
    try {
      if (this.failure) throw this.failure;
      const store = (this.#store ??= userKeyStore());
      if ((await store.add({ key, ...owner })).length === 0) return;
      const protection = PROTECTION_WORDS[(await store.protection()) ?? 'machine'];
      inform(
        `Saved key ${key.fingerprint}${forOwner(owner)} in ${store.path}, ${protection}. (--no-save-key prevents this.)`,
      );
    } catch (error) {
      this.#saving = false;
      warn(`The key was not saved. ${toWakitError(error).message}`);
    }
  }
}
