import { lstatSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, dirname, join, resolve } from 'node:path';
import { toWakitError } from '@wakit/contracts';
import { isAbandoned, newScratchName } from './scratch-owner.js';

export interface ScratchFolder {
  readonly path: string;
  remove(): void;
}

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
const live = new Set<ScratchFolder>();

/** Cleaning up is best effort: it must never fail the command that happens to do it. */
function attempt<T>(action: () => T): T | undefined {
  try {
    return action();
  } catch {
    return undefined;
  }
}

/** Folders that list the scratch folders in use. /var/tmp outlives a power cut; /tmp may not. */
function registers(): string[] {
  const persistent = process.platform === 'win32' || process.env.TMPDIR ? [] : ['/var/tmp'];
  const name = `wakit-scratch-list-${process.getuid?.() ?? 'user'}`;
  return [...persistent, tmpdir()].map((folder) => join(folder, name));
}

/** Anyone can make a name in a temporary folder, so only our own is trusted. */
function isOurFolder(path: string): boolean {
  const stats = attempt(() => lstatSync(path, { throwIfNoEntry: false }));
  return stats?.isDirectory() === true && stats.uid === (process.getuid?.() ?? stats.uid);
}

/** Lists a scratch folder in the first register that takes it, and returns the entry's path. */
function register(path: string): string | undefined {
  for (const folder of registers()) {
    attempt(() => mkdirSync(folder, { mode: 0o700 }));
    if (!isOurFolder(folder)) continue;
    const entry = join(folder, basename(path));
    try {
      writeFileSync(entry, path, { mode: 0o600 });
      return entry;
    } catch {
      // Full or read-only: try the next.
    }
  }
  return undefined;
}

function removeTree(path: string): void {
  rmSync(path, { recursive: true, force: true, maxRetries: 3 });
}

function abandonedIn(folder: string): string[] {
  const names = attempt(() => readdirSync(folder)) ?? [];
  return names.filter(isAbandoned).map((name) => join(folder, name));
}

/** Removes the scratch folders of processes that were killed. Never throws. */
export function sweepScratchFolders(): void {
  for (const entry of registers().filter(isOurFolder).flatMap(abandonedIn)) {
    attempt(() => {
      const path = readFileSync(entry, 'utf8');
      if (basename(path) === basename(entry)) removeTree(path);
      rmSync(entry);
    });
  }
}

function removeAll(): void {
  for (const folder of live) folder.remove();
}

function onSignal(signal: NodeJS.Signals): void {
  // A command with its own handler ends in its own time, and we clean up as it exits.
  if (process.listenerCount(signal) > 1) return;
  removeAll();
  process.kill(process.pid, process.platform === 'win32' ? 'SIGINT' : signal);
}

function watchProcess(action: 'on' | 'off'): void {
  process[action]('exit', removeAll);
  for (const signal of SIGNALS) process[action](signal, onSignal);
}

/**
 * Makes a private folder for plaintext next to `beside`, so that a file in it can be renamed into
 * place. It goes when the process ends; after `kill -9`, {@link sweepScratchFolders} removes it.
 * While it exists, Ctrl-C takes effect only when the event loop turns.
 */
export function createScratchFolder(beside: string): ScratchFolder {
  const parent = dirname(resolve(beside));
  for (const leftover of abandonedIn(parent).filter(isOurFolder)) {
    attempt(() => removeTree(leftover));
  }

  const path = join(parent, newScratchName());
  const entry = register(path);
  const folder: ScratchFolder = {
    path,
    remove() {
      // If the folder cannot go yet, its entry stays for the next sweep.
      attempt(() => {
        removeTree(path);
        if (entry) rmSync(entry, { force: true });
      });
      if (live.delete(folder) && live.size === 0) watchProcess('off');
    },
  };
  if (live.size === 0) watchProcess('on');
  live.add(folder);
  try {
    mkdirSync(path, { mode: 0o700 });
  } catch (error) {
    folder.remove();
    throw toWakitError(Object.assign(error as Error, { path: parent }));
  }
  return folder;
}

/** Runs `work` with the path of a new scratch folder, and removes the folder afterwards. */
export async function withScratchFolder<T>(
  beside: string,
  work: (folder: string) => T | Promise<T>,
): Promise<T> {
  const folder = createScratchFolder(beside);
  try {
    return await work(folder.path);
  } finally {
    folder.remove();
  }
}
