import { readFile, rm, writeFile } from 'node:fs/promises';
import { hostname } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { errorCode } from '@wakit/contracts';
import { CustodyError } from './errors.js';
import { statIfPresent } from './files.js';

const POLL_MS = 50;
const UNSIGNED_LOCK_MS = 10_000;

export interface LockOptions {
  /** How long to wait for another writer, in milliseconds. Default: ten minutes. */
  timeout?: number;
  /** Called once, if there is another writer to wait for. */
  onWait?: () => void;
}

async function isAbandoned(lock: string): Promise<boolean> {
  const [pid, host] = (await readFile(lock, 'utf8').catch(() => '')).split(' ');
  if (!host) {
    // Its maker is about to sign it, or died before doing so.
    const made = (await statIfPresent(lock))?.mtimeMs ?? Infinity;
    return Date.now() - made > UNSIGNED_LOCK_MS;
  }
  if (host !== hostname()) return false;
  try {
    process.kill(Number(pid), 0);
    return false;
  } catch (error) {
    return errorCode(error) === 'ESRCH';
  }
}

async function createExclusively(path: string): Promise<boolean> {
  try {
    await writeFile(path, `${process.pid} ${hostname()}`, { flag: 'wx' });
    return true;
  } catch (error) {
    if (errorCode(error) === 'EEXIST') return false;
    // A full disk still has room for an empty file.
    if ((error as NodeJS.ErrnoException).syscall === 'write') await rm(path, { force: true });
    throw error;
  }
}

/** Under a lock of its own, or a slow waiter could remove the lock that a quick one just took. */
async function removeIfAbandoned(lock: string): Promise<void> {
  const guard = `${lock}.guard`;
  if (await createExclusively(guard)) {
    if (await isAbandoned(lock)) await rm(lock, { force: true });
    await rm(guard, { force: true });
  } else if (await isAbandoned(guard)) {
    await rm(guard, { force: true });
  }
}

/** Makes this process a log's only writer, and returns the function that ends that. */
export async function lockLog(
  log: string,
  { timeout = 600_000, onWait }: LockOptions,
): Promise<() => Promise<void>> {
  const lock = `${log}.lock`;
  const deadline = Date.now() + timeout;
  let announce = onWait;
  while (!(await createExclusively(lock))) {
    if (await isAbandoned(lock)) {
      await removeIfAbandoned(lock);
    } else if (Date.now() >= deadline) {
      throw new CustodyError('CUSTODY_BUSY', `Another command is writing ${log}.`, {
        remedy: `Wait for it to end. If none is running, delete ${lock}.`,
      });
    } else {
      announce?.();
      announce = undefined;
    }
    await sleep(POLL_MS);
  }
  return () => rm(lock, { force: true });
}
