import { createHash } from 'node:crypto';
import { createWriteStream, existsSync } from 'node:fs';
import { mkdir, mkdtemp, rename, rm } from 'node:fs/promises';
import { dirname, join, resolve } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { errorMessage, formatBytes, safeFileName, WakitError } from '@wakit/contracts';
import type { Entry, ZipFile } from 'yauzl';
import { DeviceError } from '../errors.js';
import { ADB_NAME } from './find-adb.js';

const TOP_FOLDER = 'platform-tools';
const MAX_ZIP_BYTES = 200 * 1024 * 1024;
const MAX_UNPACKED_BYTES = 1024 * 1024 * 1024;
const MAX_ENTRIES = 5_000;

export interface InstallOptions {
  /** Default: Google's latest build for this system. */
  url?: string;
  /** Refuse a download with any other hash. */
  sha256?: string;
  overwrite?: boolean;
  onProgress?: (doneBytes: number, totalBytes: number) => void;
}

export interface InstalledTools {
  adbPath: string;
  url: string;
  sha256: string;
}

export function platformToolsUrl(platform: string, arch: string): string {
  const systems: Record<string, string | undefined> = {
    win32: 'windows',
    darwin: 'darwin',
    linux: arch === 'x64' ? 'linux' : undefined,
  };
  const system = systems[platform];
  if (system) return `https://dl.google.com/android/repository/platform-tools-latest-${system}.zip`;
  throw new DeviceError('ADB_INSTALL_FAILED', `Google has no adb for ${platform} on ${arch}.`, {
    remedy: "Install your system's own adb or android-tools package.",
  });
}

/** The download is a program that will be run, so nobody on the way may alter it. */
export function isSecureUrl(url: string): boolean {
  if (!URL.canParse(url)) return false;
  const { protocol, hostname } = new URL(url);
  const isLoopback = ['127.0.0.1', 'localhost', '[::1]'].includes(hostname);
  return protocol === 'https:' || (protocol === 'http:' && isLoopback);
}

async function download(url: string, path: string, options: InstallOptions): Promise<string> {
  if (!isSecureUrl(url)) throw new Error('it is not an https address');
  const response = await fetch(url);
  if (!response.ok || !response.body) throw new Error(`the server answered ${response.status}`);
  if (!isSecureUrl(response.url)) throw new Error('it led to an address without https');
  const total = Number(response.headers.get('content-length'));
  const hash = createHash('sha256');
  async function* measure(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
    let size = 0;
    for await (const chunk of chunks) {
      size += chunk.length;
      if (Math.max(size, total) > MAX_ZIP_BYTES) {
        throw new Error(`it is over ${formatBytes(MAX_ZIP_BYTES)}`);
      }
      hash.update(chunk);
      options.onProgress?.(size, total);
      yield chunk;
    }
  }
  await pipeline(measure(response.body), createWriteStream(path));
  return hash.digest('hex');
}

async function unpackEntry(zip: ZipFile, entry: Entry, folder: string): Promise<void> {
  const segments = entry.fileName.replace(/\/$/, '').split('/');
  const mode = entry.externalFileAttributes >>> 16;
  if (segments[0] !== TOP_FOLDER || segments.some((name) => safeFileName(name) !== name)) {
    throw new Error(`it holds the unexpected path ${entry.fileName}`);
  }
  if ((mode & 0o170000) === 0o120000) throw new Error(`it holds the link ${entry.fileName}`);
  if (entry.fileName.endsWith('/')) return;

  const path = join(folder, ...segments);
  const executable = (mode & 0o100) !== 0 || segments.at(-1) === ADB_NAME;
  await mkdir(dirname(path), { recursive: true });
  const content = await zip.openReadStreamPromise(entry);
  await pipeline(
    content,
    createWriteStream(path, { flags: 'wx', mode: executable ? 0o755 : 0o644 }),
  );
}

async function unpack(path: string, folder: string): Promise<void> {
  const yauzl = await import('yauzl');
  const zip = await yauzl.openPromise(path);
  try {
    if (zip.entryCount > MAX_ENTRIES) throw new Error(`it has over ${MAX_ENTRIES} entries`);
    let size = 0;
    for await (const entry of zip.eachEntry()) {
      // yauzl fails an entry that inflates past its stated size.
      if ((size += entry.uncompressedSize) > MAX_UNPACKED_BYTES) {
        throw new Error(`it unpacks to over ${formatBytes(MAX_UNPACKED_BYTES)}`);
      }
      await unpackEntry(zip, entry, folder);
    }
  } finally {
    zip.close();
  }
}

/** Downloads Android's platform-tools into `toolsFolder`. A failure leaves what was there. */
export async function installPlatformTools(
  toolsFolder: string,
  options: InstallOptions = {},
): Promise<InstalledTools> {
  const url = options.url ?? platformToolsUrl(process.platform, process.arch);
  const target = resolve(toolsFolder, TOP_FOLDER);
  if (existsSync(target) && !options.overwrite) {
    const remedy = 'Add --force to replace it.';
    throw new WakitError('OUTPUT_EXISTS', `${target} already exists.`, { kind: 'usage', remedy });
  }
  await mkdir(toolsFolder, { recursive: true });
  const staging = await mkdtemp(`${target}-`);
  try {
    const zip = join(staging, 'download.zip');
    const sha256 = await download(url, zip, options);
    if (options.sha256 && options.sha256.trim().toLowerCase() !== sha256) {
      throw new Error(`its SHA-256 is ${sha256}`);
    }
    await unpack(zip, staging);
    if (!existsSync(join(staging, TOP_FOLDER, ADB_NAME))) throw new Error(`it has no ${ADB_NAME}`);
    if (existsSync(target)) await rename(target, join(staging, 'replaced'));
    await rename(join(staging, TOP_FOLDER), target);
    return { adbPath: join(target, ADB_NAME), url, sha256 };
  } catch (cause) {
    // `fetch` hides the reason behind "fetch failed".
    const reason = errorMessage((cause as Error).cause ?? cause);
    throw new DeviceError('ADB_INSTALL_FAILED', `Could not install ${url}: ${reason}.`, { cause });
  } finally {
    await rm(staging, { recursive: true, force: true });
  }
}
