import { createHash } from 'node:crypto';
import * as fs from 'node:fs';
import { open } from 'node:fs/promises';
import { dirname, resolve } from 'node:path';
import { pipeline } from 'node:stream';
import { createInflate } from 'node:zlib';
import { errorCode, errorMessage, formatBytes, WakitError } from '@wakit/contracts';
import type { ReadEntry } from 'tar';
import { localName } from './sources/walk.js';
import type { WhatsAppPackage } from './whatsapp/layout.js';

const MAGIC = 'ANDROID BACKUP\n';
const HEADER = /^ANDROID BACKUP\n(\d+)\n([01])\n([^\n]+)\n/;
const NEWEST_VERSION = 5;
const GIB = 1024 ** 3;
const MAX_EXPANSION = 200;
const MAX_FILES = 10_000;

const APP = String.raw`^apps/com\.whatsapp(\.w4b)?/`;
const ACCOUNT = String.raw`r/accounts/[^/]+/`;
const DATABASE = String.raw`${APP}(db|${ACCOUNT}databases)/(msgstore|wa)\.db`;
const MEMBERS: readonly [ExtractedFile['kind'], RegExp][] = [
  ['database', new RegExp(`${DATABASE}$`)],
  ['wal', new RegExp(`${DATABASE}-wal$`)],
  ['key', new RegExp(String.raw`${APP}(f|${ACCOUNT}files)/(key|encrypted_backup\.key)$`)],
  ['backup', /^shared\/.*\/WhatsApp( Business)?\/(.+\/)?Databases\/[^/]+\.crypt\d+$/],
];

export interface ExtractedFile {
  path: string;
  /** Its name in the backup. */
  member: string;
  package: WhatsAppPackage;
  /** A `wal` lies beside its database. A `backup` is an encrypted one from shared storage. */
  kind: 'database' | 'wal' | 'key' | 'backup';
  size: number;
  sha256: string;
}

export interface ExtractOptions {
  /** The most to write. Default: 64 GiB. */
  maxBytes?: number;
}

function unsupported(code: string, message: string, remedy: string): WakitError {
  return new WakitError(code, message, { kind: 'unsupported', remedy });
}

function damaged(path: string, reason: string, cause?: unknown): WakitError {
  return new WakitError('AB_DAMAGED', `The Android backup ${path} is damaged: ${reason}.`, {
    kind: 'damaged',
    remedy: 'Copy it again, or make a new one.',
    cause,
  });
}

function tooLarge(path: string, limit: string): WakitError {
  const remedy = 'If it is genuine, unpack it with another tool and import its databases.';
  return unsupported('AB_TOO_LARGE', `${path} unpacks to more than ${limit}.`, remedy);
}

async function readHead(path: string): Promise<string> {
  const file = await open(path);
  try {
    const { buffer, bytesRead } = await file.read(Buffer.alloc(64), 0, 64, 0);
    return buffer.toString('latin1', 0, bytesRead);
  } finally {
    await file.close();
  }
}

/** Whether a file is what `adb backup` writes, encrypted or not. Judged by content. */
export async function isAndroidBackup(path: string): Promise<boolean> {
  return fs.statSync(path).isFile() && (await readHead(path)).startsWith(MAGIC);
}

async function readHeader(path: string): Promise<{ start: number; compressed: boolean }> {
  const [header, version, compressed, cipher] = HEADER.exec(await readHead(path)) ?? [];
  if (!header) throw damaged(path, 'its header is not that of an Android backup');
  if (Number(version) > NEWEST_VERSION) {
    const message = `${path} is a version ${version} Android backup; the newest known is ${NEWEST_VERSION}.`;
    throw unsupported('AB_UNSUPPORTED', message, 'Update wakit.');
  }
  if (cipher !== 'none') {
    const remedy = 'Remove its password with Android Backup Extractor, or make one without.';
    throw unsupported(
      'AB_ENCRYPTED',
      `${path} is an encrypted Android backup (${cipher}).`,
      remedy,
    );
  }
  return { start: header.length, compressed: compressed === '1' };
}

/** Writes WhatsApp's members to disk as the tar parser meets them. */
class Extraction {
  readonly files: ExtractedFile[] = [];
  #descriptor: number | undefined;
  #bytes = 0;

  constructor(
    private readonly backup: string,
    private readonly folder: string,
    private readonly maxBytes: number,
  ) {}

  take(entry: ReadEntry): void {
    const member = entry.path;
    const kind = MEMBERS.find(([, pattern]) => pattern.test(member))?.[0];
    if (!kind || !['File', 'OldFile'].includes(entry.type)) return void entry.resume();
    if ((this.#bytes += entry.size) > this.maxBytes) {
      throw tooLarge(this.backup, formatBytes(this.maxBytes));
    }
    if (this.files.length >= MAX_FILES) throw tooLarge(this.backup, `${MAX_FILES} files`);
    if (this.files.some((file) => file.member === member)) {
      throw damaged(this.backup, `it holds ${member} twice`);
    }

    const path = resolve(this.folder, ...member.split('/').map(localName));
    fs.mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
    const descriptor = (this.#descriptor = fs.openSync(path, 'wx', 0o600));
    const isBusiness = /com\.whatsapp\.w4b|WhatsApp Business/.test(member);
    const app = isBusiness ? 'com.whatsapp.w4b' : 'com.whatsapp';
    const file: ExtractedFile = { path, member, package: app, kind, size: entry.size, sha256: '' };
    this.files.push(file);
    const hash = createHash('sha256');
    entry.on('end', () => {
      file.sha256 = hash.digest('hex');
      this.#closeFile();
    });
    entry.on('data', (chunk: Buffer) => {
      hash.update(chunk);
      fs.writeFileSync(descriptor, chunk);
    });
  }

  #closeFile(): void {
    if (this.#descriptor !== undefined) fs.closeSync(this.#descriptor);
    this.#descriptor = undefined;
  }

  discard(): void {
    this.#closeFile();
    for (const file of this.files) fs.rmSync(file.path, { force: true });
  }
}

async function unpack(path: string, extraction: Extraction): Promise<void> {
  const { start, compressed } = await readHeader(path);
  const { Parser } = await import('tar/parse');
  // Without `zstd: false` the parser would inflate what it recognises, beyond our count.
  const parser = new Parser({ strict: true, zstd: false, brotli: false });
  let sawEnd = false;
  parser.on('entry', (entry: ReadEntry) => extraction.take(entry));
  parser.on('eof', () => (sawEnd = true));
  parser.on('error', (error: Error) => {
    throw damaged(path, error.message, error);
  });

  const limit = Math.max(fs.statSync(path).size * MAX_EXPANSION, GIB);
  async function parse(chunks: AsyncIterable<Buffer>): Promise<void> {
    let size = 0;
    for await (const chunk of chunks) {
      if (size === 0 && chunk[0] === 0x1f) throw damaged(path, 'it does not hold a tar archive');
      if ((size += chunk.length) > limit) throw tooLarge(path, formatBytes(limit));
      // The parser would gather whatever follows the end in memory.
      if (!sawEnd) parser.write(chunk);
    }
  }
  const input = fs.createReadStream(path, { start, highWaterMark: 256 * 1024 });
  try {
    // As a stage of the pipeline, `parse` would have its errors replaced by an AbortError.
    await parse(
      compressed
        ? pipeline(input, createInflate({ chunkSize: 256 * 1024 }), () => undefined)
        : input,
    );
  } catch (error) {
    throw errorCode(error)?.startsWith('Z_') ? damaged(path, errorMessage(error), error) : error;
  }
  if (!sawEnd) throw damaged(path, 'it ends too early');
}

/**
 * Streams WhatsApp's databases and key files out of an unencrypted `adb backup` file into `folder`.
 * Links and all other members are passed over. After a failure no extracted file remains.
 */
export async function extractAndroidBackup(
  path: string,
  folder: string,
  { maxBytes = 64 * GIB }: ExtractOptions = {},
): Promise<ExtractedFile[]> {
  const extraction = new Extraction(path, folder, maxBytes);
  try {
    await unpack(path, extraction);
  } catch (error) {
    extraction.discard();
    throw error;
  }
  if (extraction.files.length > 0) return extraction.files;
  throw unsupported(
    'AB_NO_WHATSAPP',
    `The Android backup ${path} holds no WhatsApp database or key.`,
    'Current WhatsApp keeps its data out of "adb backup". Use "wakit-forensic acquire" instead.',
  );
}
