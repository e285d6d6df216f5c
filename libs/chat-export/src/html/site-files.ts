import {
  chmodSync,
  closeSync,
  constants,
  copyFileSync,
  mkdirSync,
  openSync,
  readFileSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { errorCode } from '@wakit/contracts';

/** Writes private files below a folder, which another thread may be filling too. */
export class SiteFiles {
  readonly #madeFolders = new Set<string>();

  constructor(readonly root: string) {}

  /** `name` is relative, with forward slashes. */
  write(name: string, ...parts: (string | Uint8Array)[]): void {
    const file = openSync(this.#pathFor(name), 'w', 0o600);
    try {
      for (const part of parts) writeFileSync(file, part);
    } finally {
      closeSync(file);
    }
  }

  /** Does nothing if the folder has that file already. */
  copy(source: string, name: string): void {
    const path = this.#pathFor(name);
    try {
      copyFileSync(source, path, constants.COPYFILE_FICLONE | constants.COPYFILE_EXCL);
      chmodSync(path, 0o600);
    } catch (error) {
      if (errorCode(error) !== 'EEXIST') throw error;
    }
  }

  rewrite(name: string, change: (text: string) => string): void {
    const path = join(this.root, name);
    writeFileSync(path, change(readFileSync(path, 'utf8')));
  }

  #pathFor(name: string): string {
    const path = join(this.root, name);
    if (!this.#madeFolders.has(dirname(path))) {
      mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
      this.#madeFolders.add(dirname(path));
    }
    return path;
  }
}
