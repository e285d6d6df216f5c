import { randomBytes } from 'node:crypto';
import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { errorCode } from '@wakit/contracts';
import { BackupError } from './errors.js';

export interface OutputOptions {
  /** Replace an existing file. The input is never replaced. */
  overwrite?: boolean;
  /** Where the unfinished file is kept, on the output's disk. By default, beside the output. */
  scratchFolder?: string;
}

const writeOnPool = promisify(fs.write);

const alreadyExists = (path: string): BackupError =>
  new BackupError(
    'OUTPUT_EXISTS',
    `${path} already exists.`,
    'Choose another name, or pass --force to replace it.',
  );

/** Throws unless a file may be written at `path`. */
export function checkOutput(path: string, overwrite = false, input?: string): void {
  const existing = fs.statSync(path, { throwIfNoEntry: false, bigint: true });
  if (!existing) return;
  const source = input === undefined ? undefined : fs.statSync(input, { bigint: true });
  if (source?.dev === existing.dev && source.ino === existing.ino) {
    throw new BackupError('OUTPUT_INVALID', `${path} is the input file.`, 'Choose another name.');
  }
  if (!existing.isFile()) {
    throw new BackupError('OUTPUT_INVALID', `${path} is not a regular file.`, 'Name a file.');
  }
  if (!overwrite) throw alreadyExists(path);
}

/** A private file that gets its real name only when it is complete. */
export class PendingFile {
  readonly #path: string;
  #descriptor: number | undefined;
  #size = 0;
  #behind: Promise<void> | undefined;
  #failure: Error | undefined;

  constructor(destination: string, scratchFolder = dirname(destination)) {
    this.#path = join(scratchFolder, `.wakit-${randomBytes(8).toString('hex')}.partial`);
    try {
      this.#descriptor = fs.openSync(this.#path, 'wx', 0o600);
    } catch (error) {
      // The user knows the folder, not our temporary name.
      throw Object.assign(error as Error, { path: scratchFolder });
    }
  }

  write(bytes: Uint8Array): void {
    this.#writeAt(this.#size, bytes);
    this.#size += bytes.length;
  }

  /**
   * Writes on a pool thread, so that the caller can hash meanwhile; or here and now, if the disk
   * is still busy with the last bytes. `bytes` must not change, and `settle` must follow.
   */
  writeBehind(bytes: Uint8Array): void {
    if (this.#failure) throw this.#failure;
    if (this.#behind || this.#descriptor === undefined) return this.write(bytes);
    const position = this.#size;
    this.#size += bytes.length;
    this.#behind = writeOnPool(this.#descriptor, bytes, 0, bytes.length, position)
      .then(({ bytesWritten }) =>
        this.#writeAt(position + bytesWritten, bytes.subarray(bytesWritten)),
      )
      .catch((error: Error) => void (this.#failure = error))
      .finally(() => (this.#behind = undefined));
  }

  /** Waits for `writeBehind`. If that failed, `publish` throws. */
  async settle(): Promise<void> {
    await this.#behind;
  }

  #writeAt(position: number, bytes: Uint8Array): void {
    for (let at = 0; at < bytes.length && this.#descriptor !== undefined;) {
      at += fs.writeSync(this.#descriptor, bytes, at, bytes.length - at, position + at);
    }
  }

  /** Waits until what was written is on the disk. */
  sync(): void {
    if (this.#descriptor !== undefined) fs.fsyncSync(this.#descriptor);
  }

  publish(destination: string, overwrite = false): void {
    if (this.#failure) throw this.#failure;
    this.#close();
    if (!overwrite) {
      try {
        // Unlike a rename, a link fails if the name has been taken meanwhile.
        return fs.linkSync(this.#path, destination);
      } catch (error) {
        // Other errors come from disks without links, such as FAT.
        if (errorCode(error) === 'EEXIST' || fs.existsSync(destination)) {
          throw alreadyExists(destination);
        }
      }
    }
    fs.renameSync(this.#path, destination);
  }

  /** Removes the temporary name. Always call it, published or not. */
  dispose(): void {
    this.#close();
    fs.rmSync(this.#path, { force: true });
  }

  #close(): void {
    const descriptor = this.#descriptor;
    this.#descriptor = undefined;
    if (descriptor !== undefined) fs.closeSync(descriptor);
  }
}
