import { mkdirSync, rmSync, statSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { errorCode } from '@wakit/contracts';
import { BackupError } from '../errors.js';

/** A lock is held for milliseconds, so one this old was left by a process that died. */
const STALE_MS = 20_000;
const RETRY_MS = 25;

function tryToTake(lock: string): boolean {
  try {
    mkdirSync(lock);
    return true;
  } catch (error) {
    if (errorCode(error) !== 'EEXIST') throw error;
    const takenAt = statSync(lock, { throwIfNoEntry: false })?.mtimeMs ?? Date.now();
    if (Math.abs(Date.now() - takenAt) > STALE_MS) rmSync(lock, { recursive: true, force: true });
    return false;
  }
}

/** Runs short, synchronous `work` while no other process does so for the same `path`. */
export async function withLock<T>(path: string, work: () => T): Promise<T> {
  const lock = `${path}.lock`;
  const deadline = Date.now() + 3 * STALE_MS;
  while (!tryToTake(lock)) {
    if (Date.now() > deadline) {
      throw new BackupError('KEY_STORE_BUSY', `${path} is in use.`, 'Try again in a moment.');
    }
    await sleep(RETRY_MS);
  }
  try {
    return work();
  } finally {
    rmSync(lock, { recursive: true, force: true });
  }
}
