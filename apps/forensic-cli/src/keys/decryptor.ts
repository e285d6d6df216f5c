import { basename } from 'node:path';
import {
  createScratchFolder,
  inform,
  reportError,
  type ScratchFolder,
  warn,
  withProgress,
} from '@wakit/cli-kit';
import { formatCount, toWakitError, WakitError } from '@wakit/contracts';
import {
  BackupError,
  type BackupFormat,
  type BackupKey,
  decryptBackup,
  type DecryptOutput,
  type DecryptResult,
  findKey,
  type KeyKind,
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
  signal?: AbortSignal;
}

export type Decrypted = DecryptResult & { keyFingerprint: string };

type TryKey = (key: BackupKey) => Promise<Decrypted>;

const isWrongKey = (error: unknown): boolean =>
  error instanceof WakitError && error.kind === 'wrong-key';

const kindOfKeyFor = (format?: BackupFormat): KeyKind =>
  format === 'crypt15' ? '64-digit' : 'key-file';

/** Decrypts the files of one run: finds each one's key, saves it, and keeps the user informed. */
export class Decryptor {
  readonly #options: KeyOptions;
  readonly #remembered: RememberedKeys;
  /** Keys that were typed, found among the backups or have worked, so that none is asked twice. */
  readonly #atHand = new Set<BackupKey>();
  /** A phone holds hundreds of encrypted stickers: who has no key is not asked for each. */
  readonly #givenUp = new Set<KeyKind>();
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
      this.#atHand.add(await readKeyFile(keyFile));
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
      this.#atHand.add(key);
      await this.#remembered.save(key, owner);
      return { ...result, keyFingerprint: key.fingerprint };
    };

    // A key that the user names must be the one that works: no other covers for a wrong one.
    const given = await this.#bestOfGiven(file);
    return given ? tryKey(given) : this.#decryptUnaided(file, { ...request, ...owner }, tryKey);
  }

  async #bestOfGiven(file: string): Promise<BackupKey | undefined> {
    const keys = await this.givenKeys();
    if (keys.length <= 1) return keys[0];
    // If none fits, one of the right kind gets the most telling verdict.
    const kind = kindOfKeyFor((await readBackupHeader(file))?.format);
    return (await findKey(file, keys)) ?? keys.find((key) => key.kind === kind) ?? keys[0];
  }

  async #decryptUnaided(file: string, request: DecryptRequest, tryKey: TryKey): Promise<Decrypted> {
    const ambient = await (this.#fromEnvironment ??= keyFromEnvironment());
    const atHand = await findKey(file, [...(ambient ? [ambient] : []), ...this.#atHand]);
    if (atHand) return tryKey(atHand);

    const saved = await this.#remembered.list(request);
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
    const format = (await readBackupHeader(file))?.format;
    const help = whereToFindKey(format);
    if (!canPrompt() || this.#givenUp.has(kindOfKeyFor(format))) {
      throw failure ?? keyNeeded(file, saved.length, help);
    }
    if (failure) warn(failure.message);
    inform(`${file} needs its key. ${help}`);
    return this.#askUntilOpened(file, kindOfKeyFor(format), tryKey, request.signal);
  }

  async #askUntilOpened(
    file: string,
    kind: KeyKind,
    tryKey: TryKey,
    signal?: AbortSignal,
  ): Promise<Decrypted> {
    let code: 'KEY_NEEDED' | 'WRONG_KEY' = 'KEY_NEEDED';
    for (let key; (key = await askForKey(readKeyArgument, signal));) {
      this.#atHand.add(key);
      try {
        return await tryKey(key);
      } catch (error) {
        if (!isWrongKey(error)) throw error;
        code = 'WRONG_KEY';
        reportError(error);
      }
    }
    this.#givenUp.add(kind);
    throw new BackupError(code, `${file} was not decrypted.`, 'Try again with its key.');
  }

  async #decryptWith(
    key: BackupKey,
    file: string,
    output: DecryptOutput,
    { salvage, hash, overwrite, signal }: DecryptRequest,
  ): Promise<DecryptResult> {
    const { maxInflate } = this.#options;
    const maxOutputBytes = maxInflate === undefined ? undefined : maxInflate * 2 ** 20;
    const options = { key, salvage, hash, overwrite, signal, maxOutputBytes };
    const scratch = scratchBeside(typeof output === 'string' ? output : output('sqlite', false));
    try {
      return await withProgress(`Decrypting ${basename(file)}`, (onProgress) =>
        decryptBackup(file, output, { ...options, scratchFolder: scratch.path, onProgress }),
      );
    } finally {
      scratch.remove();
    }
  }
}

/** Evidence is often read-only on purpose, so the remedy is another place, not another mode. */
function scratchBeside(output: string): ScratchFolder {
  try {
    return createScratchFolder(output);
  } catch (cause) {
    const { code, message, kind } = toWakitError(cause);
    if (kind !== 'usage') throw cause;
    const remedy = 'Name a place that you can write to with -o.';
    throw new WakitError(code, message, { kind, remedy, cause });
  }
}

function keyNeeded(file: string, savedKeys: number, help: string): BackupError {
  const remedy = `Pass it with --key, or set WAKIT_KEY. ${help}`;
  if (savedKeys === 0) return new BackupError('KEY_NEEDED', `${file} needs its key.`, remedy);
  const message = `No saved key opens ${file} (${formatCount(savedKeys, 'key')} tried).`;
  return new BackupError('WRONG_KEY', message, remedy);
}
