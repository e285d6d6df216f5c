import { randomBytes } from 'node:crypto';
import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import { errorCode } from '@wakit/contracts';
import { BackupError } from './errors.js';

export interface OutputOptions {
  /** Replace an existing file. The input is never replaced. */
  overwrite?: boolean;
  /** Where the unfinished file is kept, on the output's disk. By default, beside the output. */
  scratchFolder?: string;
}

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
    if (this.#descriptor !== undefined) fs.writeFileSync(this.#descriptor, bytes);
  }

  /** Waits until what was written is on the disk. */
  sync(): void {
    if (this.#descriptor !== undefined) fs.fsyncSync(this.#descriptor);
  }

  publish(destination: string, overwrite = false): void {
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
