import { once } from 'node:events';
import { buffer } from 'node:stream/consumers';
import { errorMessage, toWakitError } from '@wakit/contracts';
import type { Entry as ZipEntry, ZipFile } from 'yauzl';
import { StaticWebError } from '../errors.js';
import { type Entry, NameIndex, type StaticFile } from './provider.js';
import { SMALL_FILE_BYTES, SmallFiles } from './small-files.js';
import { openZipCopy, type ZipCopy } from './zip-copy.js';
import { entryReader, isLink, isReadable, nameOf } from './zip-entry.js';

const MAX_ENTRIES = 500_000;

async function readIndex(zip: ZipFile, prefix: string): Promise<NameIndex<ZipEntry>> {
  if (zip.entryCount > MAX_ENTRIES) throw new Error(`it has over ${MAX_ENTRIES} entries.`);
  const index = new NameIndex<ZipEntry>(prefix);
  for (let count = 0; count < zip.entryCount; count++) {
    const reading = once(zip, 'entry');
    zip.readEntry();
    const [entry] = (await reading) as [ZipEntry];
    const name = nameOf(entry);
    if (!isReadable(entry)) {
      throw new Error(`${name} is encrypted, or compressed by another method than deflate.`);
    }
    if (isLink(entry) || name.split('/').includes('..')) continue;
    index.add(name, name.endsWith('/') ? 'directory' : entry);
  }
  if (prefix && index.isEmpty) throw new Error(`it has nothing under ${prefix}/.`);
  return index;
}

/** A zip archive as it was at one moment. It stays readable until its last user lets go. */
export class ZipSnapshot {
  readonly #smallFiles = new SmallFiles();
  #users = 1;

  private constructor(
    private readonly zip: ZipCopy,
    private readonly index: NameIndex<ZipEntry>,
  ) {}

  static async load(source: string | Uint8Array, prefix: string): Promise<ZipSnapshot> {
    let zip: ZipCopy | undefined;
    try {
      zip = await openZipCopy(source);
      return new ZipSnapshot(zip, await readIndex(zip.headers, prefix));
    } catch (cause) {
      zip?.close();
      if (cause instanceof Error && 'syscall' in cause) throw toWakitError(cause);
      const label = typeof source === 'string' ? source : 'The zip archive';
      throw new StaticWebError('ZIP_INVALID', `${label} cannot be served: ${errorMessage(cause)}`, {
        kind: 'damaged',
        remedy: 'Give a complete, unencrypted zip archive.',
        cause,
      });
    }
  }

  async open(name: string): Promise<Entry> {
    const entry = this.index.get(name);
    if (typeof entry !== 'object') return entry;
    const remembered = this.#smallFiles.get(name);
    if (remembered) return remembered;

    const size = entry.uncompressedSize;
    const etag = `"${size.toString(36)}-${entry.crc32.toString(36)}"`;
    const details = { size, etag, modified: entry.getLastModDate() };
    this.#users++;
    try {
      const read = await entryReader(this.zip, entry);
      if (size > SMALL_FILE_BYTES) {
        this.#users++;
        return { ...details, content: { read, close: () => this.release() } };
      }
      const file: StaticFile = { ...details, content: await buffer(read(0, size)) };
      this.#smallFiles.set(name, file);
      return file;
    } finally {
      this.release();
    }
  }

  release(): void {
    if (--this.#users === 0) this.zip.close();
  }
}
