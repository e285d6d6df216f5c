import { join, resolve } from 'node:path';
import { StaticWebError } from '../errors.js';
import { cleanName } from '../paths.js';
import { isWithin, openDiskFile, realPathIfPresent, statIfPresent, versionOf } from './disk.js';
import { type Entry, type Provider, type ProviderOptions, toleratingPrefix } from './provider.js';
import { SmallFiles } from './small-files.js';

/** File times are coarse, so a file this fresh could change again and look the same. */
const SETTLING_MS = 2000;

async function realFolder(folder: string): Promise<string> {
  const real = await realPathIfPresent(folder);
  if (real && (await statIfPresent(real))?.isDirectory()) return real;
  throw new StaticWebError('FOLDER_NOT_FOUND', `There is no folder at ${folder}.`, {
    remedy: 'Check the path.',
  });
}

/** Serves a folder. Edits show at once; links that lead out of it are not followed. */
export async function localProvider(
  folder: string,
  { stripPrefix = '' }: ProviderOptions = {},
): Promise<Provider> {
  const prefix = cleanName(stripPrefix);
  const source = resolve(folder, prefix);
  const smallFiles = new SmallFiles();
  let root = await realFolder(source);

  async function open(name: string): Promise<Entry> {
    // A reload may move the root while this waits.
    const base = root;
    const path = join(base, name);
    const stats = await statIfPresent(path);
    if (!stats) return undefined;
    const version = versionOf(stats);
    const remembered = smallFiles.get(path, version);
    if (remembered) return remembered;

    const real = await realPathIfPresent(path);
    if (!real || !isWithin(base, real)) return undefined;
    if (stats.isDirectory()) return 'directory';
    const hasSettled = Date.now() - stats.ctimeMs > SETTLING_MS;
    const file = stats.isFile() ? await openDiskFile(real) : undefined;
    if (file && hasSettled && Buffer.isBuffer(file.content)) smallFiles.set(path, file, version);
    return file;
  }

  return {
    type: 'local',
    open: toleratingPrefix(prefix, open),
    close: () => Promise.resolve(),
    async reload() {
      root = await realFolder(source);
    },
    hasChanged: async () => ((await realPathIfPresent(source)) ?? root) !== root,
  };
}
