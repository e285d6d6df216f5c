import { createHash } from 'node:crypto';
import { extname } from 'node:path';
import { safeFileName } from '@wakit/contracts';
import { DeviceError, UnreadableError } from '../errors.js';
import type { FileSource, RemoteEntry, Unreadable } from './file-source.js';

const MAX_DEPTH = 32;
const MAX_FILES = 500_000;
/** File systems allow 255 bytes, and an unfinished pull adds a suffix. */
const MAX_NAME_BYTES = 240;

/** A remote name as one local path segment: legal on Windows, and unable to leave its folder. */
export function localName(name: string): string {
  const safe = safeFileName(name);
  if (Buffer.byteLength(safe) <= MAX_NAME_BYTES) return safe;
  const digest = createHash('sha256').update(name).digest('hex').slice(0, 16);
  const extension = /^\.\w{1,10}$/.test(extname(safe)) ? extname(safe) : '';
  return `${[...safe].slice(0, 50).join('')}%~${digest}${extension}`;
}

export interface WalkedFile extends RemoteEntry {
  /** Where it belongs under a local folder, with forward slashes. */
  localPath: string;
}

/** Looks through a source, and notes what it is denied instead of stopping there. */
export class Explorer {
  readonly #noted = new Set<string>();
  #files = 0;

  constructor(
    readonly source: FileSource,
    readonly unreadable: Unreadable[] = [],
  ) {}

  async #tolerate<T>(attempt: Promise<T>, otherwise: T): Promise<T> {
    try {
      return await attempt;
    } catch (error) {
      if (!(error instanceof UnreadableError)) throw error;
      this.note(error.path, error.reason);
      return otherwise;
    }
  }

  note(path: string, reason: string): void {
    if (!this.#noted.has(path)) this.unreadable.push({ path, reason });
    this.#noted.add(path);
  }

  stat(path: string): Promise<RemoteEntry | null> {
    return this.#tolerate(this.source.stat(path), null);
  }

  async isFolder(path: string): Promise<boolean> {
    return (await this.stat(path))?.type === 'folder';
  }

  async list(path: string): Promise<RemoteEntry[]> {
    const entries = await this.#tolerate(this.source.list(path), []);
    return entries.sort((a, b) => (a.name < b.name ? -1 : 1));
  }

  /** Every regular file at or under `entry`, which itself belongs at `localPath`. */
  async *walk(entry: RemoteEntry, localPath: string, depth = 0): AsyncGenerator<WalkedFile> {
    if (entry.type === 'other') {
      this.note(entry.path, 'it is not a regular file or folder');
    } else if (entry.type === 'file') {
      if (++this.#files > MAX_FILES) {
        throw new DeviceError('REMOTE_TOO_LARGE', `There are more than ${MAX_FILES} files.`);
      }
      yield { ...entry, localPath };
    } else if (depth >= MAX_DEPTH) {
      this.note(entry.path, `it lies more than ${MAX_DEPTH} folders deep`);
    } else {
      for (const child of await this.list(entry.path)) {
        if (child.name.includes('/')) this.note(child.path, 'its name holds a slash');
        else yield* this.walk(child, `${localPath}/${localName(child.name)}`, depth + 1);
      }
    }
  }
}
