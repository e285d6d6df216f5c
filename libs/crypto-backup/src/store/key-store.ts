import { mkdirSync, readFileSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { withLock } from './lock.js';
import {
  createProtection,
  deriveSecret,
  type Passphrase,
  type Protection,
  type ProtectionKind,
} from './protection.js';
import { mergeKeys, type NewKey, type SavedKey } from './saved-keys.js';
import * as storeFile from './store-file.js';

export interface KeyStoreOptions {
  /** For a store that a passphrase protects. */
  passphrase?: Passphrase;
  /**
   * How a new store is protected. By default with the passphrase, if that is given as text;
   * else by the system keyring, if there is one; else by binding it to this machine.
   */
  protection?: ProtectionKind;
}

interface Lockable {
  protection: Protection;
  secret: Buffer;
}

/**
 * Keys in one encrypted file, filed by device and package. Old keys stay, for old backups.
 * Writes are atomic and safe between processes, and a file that cannot be read is never replaced.
 */
export class KeyStore {
  readonly #options: KeyStoreOptions;
  /** Kept, so that a passphrase is asked for and stretched only once. */
  #unlocked: Lockable | undefined;

  constructor(
    readonly path: string,
    options: KeyStoreOptions = {},
  ) {
    this.#options = options;
  }

  /** How the file is protected. Undefined until the first key is saved. */
  async protection(): Promise<ProtectionKind | undefined> {
    return (await this.#read())?.protection.kind;
  }

  /** The saved keys, oldest first. */
  async list(): Promise<SavedKey[]> {
    const sealed = await this.#read();
    if (!sealed) return [];
    const { protection } = sealed;
    const secret = isDeepStrictEqual(this.#unlocked?.protection, protection)
      ? this.#unlocked?.secret
      : undefined;
    const unlocked = {
      protection,
      secret: secret ?? (await deriveSecret(this.path, protection, this.#options.passphrase)),
    };
    const keys = storeFile.unseal(this.path, sealed, unlocked.secret);
    this.#unlocked = unlocked;
    return keys;
  }

  /** Saves keys, and returns the entries that are new. */
  async add(...entries: NewKey[]): Promise<SavedKey[]> {
    const { before, after } = await this.#update((saved) => mergeKeys(saved, entries));
    return after.filter((entry) => !before.includes(entry));
  }

  /** Forgets the entries that `matches` picks, and returns them. */
  async remove(matches: (entry: SavedKey) => boolean): Promise<SavedKey[]> {
    const { before, after } = await this.#update((saved) => saved.filter((key) => !matches(key)));
    return before.filter((entry) => !after.includes(entry));
  }

  /** Encrypts the store afresh, under another kind of protection or another passphrase. */
  async protect(kind: ProtectionKind, passphrase?: Passphrase): Promise<void> {
    await this.list();
    await this.#update((saved) => saved, await this.#createSecret(kind, passphrase));
  }

  async #createSecret(kind?: ProtectionKind, passphrase?: Passphrase): Promise<Lockable> {
    const protection = await createProtection(kind);
    return { protection, secret: await deriveSecret(this.path, protection, passphrase) };
  }

  async #firstSecret(): Promise<Lockable> {
    const { passphrase, protection } = this.#options;
    const implied = typeof passphrase === 'string' ? 'passphrase' : undefined;
    return this.#createSecret(protection ?? implied, passphrase);
  }

  async #read(): Promise<storeFile.SealedKeys | undefined> {
    if (!statSync(this.path, { throwIfNoEntry: false })) return undefined;
    const json = storeFile.parseJsonObject(await storeFile.readSmallFile(this.path));
    return storeFile.asSealedKeys(this.path, json);
  }

  /** Every write replaces the nonce, so equal text means that nobody has written. */
  #snapshot(): string | undefined {
    const stats = statSync(this.path, { throwIfNoEntry: false });
    return stats && readFileSync(this.path, 'latin1');
  }

  /** The one gate for changes. Slow steps run unlocked, and are redone if another process wrote. */
  async #update(
    change: (saved: SavedKey[]) => SavedKey[],
    replacement?: Lockable,
  ): Promise<{ before: SavedKey[]; after: SavedKey[] }> {
    for (;;) {
      const snapshot = this.#snapshot();
      const before = await this.list();
      const after = change(before);
      const same = after.length === before.length && after.every((entry) => before.includes(entry));
      if (same && !replacement) return { before, after };

      mkdirSync(dirname(this.path), { recursive: true, mode: 0o700 });
      const target = replacement ?? this.#unlocked ?? (await this.#firstSecret());
      const written = await withLock(this.path, () => {
        if (this.#snapshot() !== snapshot) return false;
        const sealed = storeFile.seal(after, target.protection, target.secret);
        storeFile.writeJson(this.path, sealed, { overwrite: true });
        this.#unlocked = target;
        return true;
      });
      if (written) return { before, after };
    }
  }
}
