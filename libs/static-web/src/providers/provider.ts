import { createHash } from 'node:crypto';
import { cleanName } from '../paths.js';

/** Content that is read on demand. Whoever opened it calls `close` once. */
export interface StreamedContent {
  /** The bytes from `start` up to, but not including, `end`. */
  read(start: number, end: number): AsyncIterable<Uint8Array>;
  close(): void;
}

export interface StaticFile {
  size: number;
  modified?: Date;
  /** With its quotes. */
  etag: string;
  content: Buffer | StreamedContent;
}

/** What is found under a name; undefined for nothing. */
export type Entry = StaticFile | 'directory' | undefined;

export type OpenEntry = (name: string) => Promise<Entry>;

/** A source of files. Names are relative and use `/`; the root's name is empty. */
export interface Provider {
  readonly type: string;
  open(name: string): Promise<Entry>;
  close(): Promise<void>;
  /** Takes up a changed source. If it fails, the old content stays. */
  reload?(): Promise<void>;
  /** Whether a reload would find something new. Mounts that watch ask this. */
  hasChanged?(): Promise<boolean>;
}

export interface ProviderOptions {
  /** A subfolder to serve as the root. */
  stripPrefix?: string;
}

export function fileOfBytes(bytes: Uint8Array, modified?: Date): StaticFile {
  const hash = createHash('sha256').update(bytes).digest('base64url').slice(0, 22);
  const content = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  return { size: bytes.byteLength, modified, etag: `"${hash}"`, content };
}

export function release(entry: Entry): void {
  if (typeof entry === 'object' && !Buffer.isBuffer(entry.content)) entry.content.close();
}

/** Given a way to open the files under `prefix`, also accepts names that repeat the prefix. */
export function toleratingPrefix(prefix: string, open: OpenEntry): OpenEntry {
  if (prefix === '') return open;
  return async (name) => {
    const entry = await open(name);
    return (
      entry ??
      (`${name}/`.startsWith(`${prefix}/`) ? open(name.slice(prefix.length + 1)) : undefined)
    );
  };
}

/** The files under one folder of a flat list of names, and the folders that they imply. */
export class NameIndex<Item> {
  readonly #items = new Map<string, Item | 'directory'>();
  readonly #start: string;

  constructor(prefix: string) {
    this.#start = prefix === '' ? '' : `${prefix.normalize()}/`;
  }

  get isEmpty(): boolean {
    return this.#items.size === 0;
  }

  add(path: string, item: Item | 'directory'): void {
    // macOS stores accents decomposed, and browsers send them composed.
    const fullName = cleanName(path).normalize();
    if (!fullName.startsWith(this.#start)) return;
    let name = fullName.slice(this.#start.length);
    this.#items.set(name, item);
    while (name !== '') {
      name = name.slice(0, Math.max(name.lastIndexOf('/'), 0));
      if (this.#items.has(name)) return;
      this.#items.set(name, 'directory');
    }
  }

  get(name: string): Item | 'directory' | undefined {
    return this.#items.get(name.normalize());
  }
}
