import { readFileSync, readlinkSync } from 'node:fs';
import { hostname } from 'node:os';
import { errorCode } from '@wakit/contracts';

// A scratch folder's name says who owns it, so that one without a living owner can be removed.
const SCRATCH_NAME = /^\.wakit-scratch-([0-9a-f]+)-(\d+)-(\d+)-[0-9a-f]+$/;
const UNKNOWN_START = '0';

/** Identifies the place where our process ids mean something: this host, and this container. */
function processSpace(): string {
  let place = hostname();
  try {
    place += readlinkSync('/proc/self/ns/pid');
  } catch {
    // Only Linux has namespaces.
  }
  // Not node:crypto, which every `--help` would then have to load.
  const digest = Buffer.from(place).reduce((sum, byte) => (Math.imul(sum, 31) + byte) >>> 0, 0);
  return digest.toString(16);
}

/** What Linux knows of a process. The start time tells it from a later one with the same id. */
function describeProcess(pid: number): { state?: string; start?: string } {
  try {
    const stat = readFileSync(`/proc/${pid}/stat`, 'latin1');
    const fields = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
    return { state: fields[0], start: fields[19] };
  } catch {
    return {};
  }
}

export function newScratchName(): string {
  const start = describeProcess(process.pid).start ?? UNKNOWN_START;
  const unique = Buffer.from(crypto.getRandomValues(new Uint8Array(6))).toString('hex');
  return `.wakit-scratch-${processSpace()}-${process.pid}-${start}-${unique}`;
}

/** True only for the name of a scratch folder whose process has certainly ended. */
export function isAbandoned(name: string): boolean {
  const [, space, pid, ownerStart] = SCRATCH_NAME.exec(name) ?? [];
  if (space === undefined || space !== processSpace()) return false;
  try {
    process.kill(Number(pid), 0);
  } catch (error) {
    if (errorCode(error) === 'ESRCH') return true;
  }
  const { state, start } = describeProcess(Number(pid));
  if (state === 'Z') return true;
  return start !== undefined && ownerStart !== UNKNOWN_START && start !== ownerStart;
}
