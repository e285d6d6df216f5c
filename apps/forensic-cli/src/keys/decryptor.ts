import { basename } from 'node:path';
import { inform, reportError, warn, withProgress, withScratchFolder } from '@wakit/cli-kit';
import { formatCount, WakitError } from '@wakit/contracts';
import {
  BackupError,
  type BackupKey,
  decryptBackup,
  type DecryptOutput,
  type DecryptResult,
  findKey,
  readBackupHeader,
  readKeyFile,
} from '@wakit/crypto-backup';
import type { KeyOptions, KeyOwner } from './options.js';
import { ownerOfPath } from './owner.js';
import { askForKey, canPrompt, whereToFindKey } from './prompt.js';
import { keyFromEnvironment, readKeyArgument } from './read-key.js';
import { RememberedKeys } from './remembered-keys.js';

/** `device` and `package` default to what the file's path says. */
export interface DecryptRequest extends KeyOwner {
  salvage?: boolean;
  hash?: boolean;
  overwrite?: boolean;
}

export type Decrypted = DecryptResult & { keyFingerprint: string };

type TryKey = (key: BackupKey) => Promise<Decrypted>;

const isWrongKey = (error: unknown): boolean =>
  error instanceof WakitError && error.kind === 'wrong-key';

/** Decrypts the files of one run: finds each one's key, saves it, and keeps the user informed. */
export class Decryptor {
  readonly #options: KeyOptions;
  readonly #remembered: RememberedKeys;
  /** Keys that have worked, so that each is typed only once even if it is not saved. */
  readonly #proven = new Set<BackupKey>();
  #given: Promise<BackupKey[]> | undefined;
  #fromEnvironment: Promise<BackupKey | undefined> | undefined;

  constructor(options: KeyOptions = {}) {
    this.#options = options;
    this.#remembered = new RememberedKeys(options.saveKey ?? true);
  }

  /** The keys given with `--key`, read once. Throws if one of them is no key. */
  givenKeys(): Promise<BackupKey[]> {
    return (this.#given ??= Promise.all((this.#options.key ?? []).map(readKeyArgument)));
  }

  /** Adds a key file that lay among the backups, to be tried before saved keys. */
  async offer(keyFile: string): Promise<void> {
    try {
      this.#proven.add(await readKeyFile(keyFile));
    } catch (error) {
      if (!(error instanceof BackupError)) throw error;
      warn(`${keyFile} is not a key, so it was passed over.`);
    }
  }

  async decrypt(
    file: string,
    output: DecryptOutput,
    request: DecryptRequest = {},
  ): Promise<Decrypted> {
    const inferred = ownerOfPath(file);
    const owner = {
      device: request.device ?? inferred.device,
      package: request.package ?? inferred.package,
    };
    const tryKey: TryKey = async (key) => {
      const result = await this.#decryptWith(key, file, output, request);
      result.warnings.forEach((warning) => warn(warning));
      this.#proven.add(key);
      await this.#remembered.save(key, owner);
      return { ...result, keyFingerprint: key.fingerprint };
    };

    // A key that the user names must be the one that works: no other covers for a wrong one.
    const given = await this.#bestOfGiven(file);
    return given ? tryKey(given) : this.#decryptUnaided(file, owner, tryKey);
  }

  async #bestOfGiven(file: string): Promise<BackupKey | undefined> {
    const keys = await this.givenKeys();
    if (keys.length <= 1) return keys[0];
    // If none fits, one of the right kind gets the most telling verdict.
    const kind = (await readBackupHeader(file))?.format === 'crypt15' ? '64-digit' : 'key-file';
    return (await findKey(file, keys)) ?? keys.find((key) => key.kind === kind) ?? keys[0];
  }

  async #decryptUnaided(file: string, owner: KeyOwner, tryKey: TryKey): Promise<Decrypted> {
    const ambient = await (this.#fromEnvironment ??= keyFromEnvironment());
    const atHand = await findKey(file, [...(ambient ? [ambient] : []), ...this.#proven]);
    if (atHand) return tryKey(atHand);

    const saved = await this.#remembered.list(owner);
    const match = await findKey(file, saved);
    if (match) {
      if (ambient) warn(`WAKIT_KEY does not open ${file}.`);
      inform(`Using saved key ${match.fingerprint}.`);
      return tryKey(match);
    }

    if (ambient) {
      try {
        return await tryKey(ambient);
      } catch (error) {
        if (!isWrongKey(error) || !canPrompt()) throw error;
        warn(`WAKIT_KEY does not open ${file}.`);
      }
    }
    const { failure } = this.#remembered;
    const header = await readBackupHeader(file);
    const help = whereToFindKey(header?.format);
    if (!canPrompt()) throw failure ?? keyNeeded(file, saved.length, help);
    if (failure) warn(failure.message);
    inform(`${file} needs its key. ${help}`);
    return askUntilOpened(file, tryKey);
  }

  #decryptWith(
    key: BackupKey,
    file: string,
    output: DecryptOutput,
    { salvage, hash, overwrite }: DecryptRequest,
  ): Promise<DecryptResult> {
    const { maxInflate } = this.#options;
    const maxOutputBytes = maxInflate === undefined ? undefined : maxInflate * 2 ** 20;
    const options = { key, salvage, hash, overwrite, maxOutputBytes };
    const beside = typeof output === 'string' ? output : output('sqlite', false);
    return withScratchFolder(beside, (scratchFolder) =>
      withProgress(`Decrypting ${basename(file)}`, (onProgress) =>
        decryptBackup(file, output, { ...options, scratchFolder, onProgress }),
      ),
    );
  }
}

function keyNeeded(file: string, savedKeys: number, help: string): BackupError {
  const remedy = `Pass it with --key, or set WAKIT_KEY. ${help}`;
  if (savedKeys === 0) return new BackupError('KEY_NEEDED', `${file} needs its key.`, remedy);
  const message = `No saved key opens ${file} (${formatCount(savedKeys, 'key')} tried).`;
  return new BackupError('WRONG_KEY', message, remedy);
}

async function askUntilOpened(file: string, tryKey: TryKey): Promise<Decrypted> {
  let code: 'KEY_NEEDED' | 'WRONG_KEY' = 'KEY_NEEDED';
  for (;;) {
    const key = await askForKey(readKeyArgument);
    if (!key) throw new BackupError(code, `${file} was not decrypted.`, 'Try again with its key.');
    try {
      return await tryKey(key);
    } catch (error) {
      if (!isWrongKey(error)) throw error;
      code = 'WRONG_KEY';
      reportError(error);
    }
  }
}
