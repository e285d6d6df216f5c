import { isUtf8 } from 'node:buffer';
import { createHash } from 'node:crypto';
import { createWriteStream } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { crc32 } from 'node:zlib';
import { errorMessage, formatBytes, formatCount } from '@wakit/contracts';
import yauzl from 'yauzl';
import { ImportError } from '../errors.js';

export interface ZipEntry {
  /** Without its folders, so that it cannot lead anywhere. */
  name: string;
  size: number;
  entry: yauzl.Entry;
}

const MAX_ENTRIES = 200_000;
const MAX_EXPANSION = 100;
const ALWAYS_ALLOWED_BYTES = 512 * 2 ** 20;
const ADDED_BY_A_SYSTEM = /^(\._.*|\.DS_Store|Thumbs\.db)$/;

export function isZip(head: Buffer): boolean {
  return ['504b0304', '504b0506'].includes(head.toString('hex', 0, 4));
}

/** An iPhone writes UTF-8 names without saying so. */
function nameOf({ fileNameRaw, generalPurposeBitFlag, extraFields }: yauzl.Entry): string {
  const path = isUtf8(fileNameRaw)
    ? fileNameRaw.toString()
    : yauzl.getFileNameLowLevel(generalPurposeBitFlag, fileNameRaw, extraFields, false);
  return (path.split(/[/\\]/).at(-1) ?? '').normalize('NFC');
}

function damaged(name: string, problem: string, cause?: unknown): ImportError {
  const remedy = 'Copy or export it again, or unpack it with a repair tool and import the folder.';
  return new ImportError('DAMAGED_ZIP', `${name} is damaged: ${problem}.`, remedy, cause);
}

const reasonOf = (error: unknown): string => errorMessage(error).replace(/\.$/, '');

/** A zip whose entries are checked against their stated size and checksum as they are read. */
export class ZipFile {
  private constructor(
    readonly name: string,
    readonly entries: readonly ZipEntry[],
    private readonly zip: yauzl.ZipFile,
  ) {}

  static async open(path: string, name: string): Promise<ZipFile> {
    let zip: yauzl.ZipFile | undefined;
    try {
      zip = await yauzl.openPromise(path, { autoClose: false, decodeStrings: false });
      if (zip.entryCount > MAX_ENTRIES) {
        const message = `${name} holds more than ${formatCount(MAX_ENTRIES, 'file')}.`;
        throw new ImportError('SOURCE_TOO_LARGE', message, 'Unpack it and import the folder.');
      }
      const entries: ZipEntry[] = [];
      for await (const entry of zip.eachEntry()) {
        entries.push({ name: nameOf(entry), size: entry.uncompressedSize, entry });
      }
      const files = entries.filter((each) => each.name && !ADDED_BY_A_SYSTEM.test(each.name));
      return new ZipFile(name, files, zip);
    } catch (error) {
      zip?.close();
      throw error instanceof ImportError ? error : damaged(name, reasonOf(error), error);
    }
  }

  /** Call before unpacking. No entry can give more than the size that it states. */
  limitTo(maxBytes = Math.max(ALWAYS_ALLOWED_BYTES, this.zip.fileSize * MAX_EXPANSION)): void {
    const total = this.entries.reduce((sum, { size }) => sum + size, 0);
    if (total <= maxBytes) return;
    throw new ImportError(
      'SOURCE_TOO_LARGE',
      `${this.name} unpacks to ${formatBytes(total)}; the limit is ${formatBytes(maxBytes)}.`,
      'If it is genuine, raise the limit with --max-inflate.',
    );
  }

  async *chunks({ name, entry }: ZipEntry): AsyncGenerator<Buffer> {
    if (entry.isEncrypted()) {
      const remedy = 'Unpack it with its password and import the folder.';
      throw new ImportError('ENCRYPTED_SOURCE', `${this.name} is an encrypted zip.`, remedy);
    }
    let checksum = 0;
    try {
      for await (const chunk of await this.zip.openReadStreamPromise(entry)) {
        checksum = crc32(chunk as Buffer, checksum);
        yield chunk as Buffer;
      }
    } catch (error) {
      throw damaged(this.name, `${name} cannot be unpacked (${reasonOf(error)})`, error);
    }
    if (checksum !== entry.crc32) throw damaged(this.name, `${name} fails its checksum`);
  }

  /** The entry's bytes, or at least its first `length`. */
  async read(entry: ZipEntry, length = Infinity): Promise<Buffer> {
    const chunks: Buffer[] = [];
    let read = 0;
    for await (const chunk of this.chunks(entry)) {
      chunks.push(chunk);
      if ((read += chunk.length) >= length) break;
    }
    return Buffer.concat(chunks);
  }

  async sha256(entry: ZipEntry): Promise<string> {
    const hash = createHash('sha256');
    for await (const chunk of this.chunks(entry)) hash.update(chunk);
    return hash.digest('hex');
  }

  extract(entry: ZipEntry, target: string): Promise<void> {
    return pipeline(this.chunks(entry), createWriteStream(target, { mode: 0o600 }));
  }

  close(): void {
    this.zip.close();
  }
}
