import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { safeFileName } from '@wakit/contracts';
import { keepCopy, plainFile } from '../files.js';
import type { Attachments } from '../reader.js';
import { placeInBackup } from './backup.js';

const MAX_THUMBNAIL_BYTES = 2 ** 20;

/** A path from the database as a relative one that cannot leave its folder. */
const confined = (path: string): string =>
  join(...path.split('/').filter(Boolean).map(safeFileName));

/** The app's other files, around its database: in a backup, or in a copy of the app's folder. */
export class Container {
  readonly #backup: ReturnType<typeof placeInBackup>;

  constructor(private readonly database: string) {
    this.#backup = placeInBackup(database);
  }

  notes(): string[] {
    return this.#backup ? [`It is ${this.#backup.name}, in an iPhone backup.`] : [];
  }

  /** Where the database's journal with this ending would be. */
  journal(ending: string): string {
    return this.#backup?.find(this.#backup.name + ending) ?? this.database + ending;
  }

  thumbnail(path: string | null): Uint8Array | undefined {
    const file = path && this.#media(path);
    if (!file || (plainFile(file)?.size ?? Infinity) > MAX_THUMBNAIL_BYTES) return undefined;
    const bytes = readFileSync(file);
    return bytes[0] === 0xff && bytes[1] === 0xd8 ? bytes : undefined;
  }

  /** A backup's files have no names, and the next backup replaces them, so they are copied out. */
  attachments(paths: () => Iterable<string>): Attachments | undefined {
    if (!this.#backup) return undefined;
    return {
      looseFiles: [],
      saveTo: async (folder) => {
        for (const path of paths()) {
          const file = this.#media(path);
          if (file) await keepCopy(file, join(folder, 'iphone', confined(path)));
        }
      },
    };
  }

  #media(path: string): string | undefined {
    return this.#backup
      ? this.#backup.find(`Message/${path.replace(/^\//, '')}`)
      : join(dirname(this.database), 'Message', confined(path));
  }
}
