import { resolve } from 'node:path';
import { cleanName } from '../paths.js';
import { statIfPresent, versionOf } from './disk.js';
import { type Provider, type ProviderOptions, toleratingPrefix } from './provider.js';
import { ZipSnapshot } from './zip-snapshot.js';

async function currentVersion(source: string | Uint8Array): Promise<string | undefined> {
  const stats = typeof source === 'string' ? await statIfPresent(source) : undefined;
  return stats && versionOf(stats);
}

/**
 * Serves a zip archive, from a path or from bytes. Only the first can be reloaded;
 * responses under way then finish from the old content. Throws `ZIP_INVALID`.
 */
export async function zipProvider(
  archive: string | Uint8Array,
  { stripPrefix = '' }: ProviderOptions = {},
): Promise<Provider> {
  const source = typeof archive === 'string' ? resolve(archive) : archive;
  const prefix = cleanName(stripPrefix);
  let versionTried = await currentVersion(source);
  let snapshot: ZipSnapshot | undefined = await ZipSnapshot.load(source, prefix);
  let queue: Promise<unknown> = Promise.resolve();

  /** One change at a time, so that a slow reload cannot undo a later one, or the close. */
  function inTurn(change: () => void | Promise<void>): Promise<void> {
    const done = queue.then(change);
    queue = done.catch(() => undefined);
    return done;
  }

  function replace(next: ZipSnapshot | undefined): void {
    snapshot?.release();
    snapshot = next;
  }

  async function reload(): Promise<void> {
    if (!snapshot) return;
    versionTried = await currentVersion(source);
    replace(await ZipSnapshot.load(source, prefix));
  }

  const common = {
    open: toleratingPrefix(prefix, async (name) => snapshot?.open(name)),
    close: () => inTurn(() => replace(undefined)),
  };
  if (typeof source !== 'string') return { type: 'embed-zip', ...common };
  return {
    type: 'zip',
    ...common,
    reload: () => inTurn(reload),
    hasChanged: async () => ((await currentVersion(source)) ?? versionTried) !== versionTried,
  };
}
