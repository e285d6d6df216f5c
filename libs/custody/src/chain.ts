import { createHash } from 'node:crypto';
import { isEntry } from './entry-shape.js';
import { CustodyError } from './errors.js';
import type { CustodyEntry } from './types.js';

export const LOG_VERSION = 1;

const NEWLINE = 0x0a;
const HASH_MEMBER = /^,"hash":"([0-9a-f]{64})"\}$/;
const HASH_MEMBER_LENGTH = ',"hash":""}'.length + 64;

export interface Chain {
  /** As far as the chain holds. */
  entries: CustodyEntry[];
  /** How many bytes those entries take. */
  length: number;
  /** Why it does not hold to the end. */
  fault?: string;
}

/** SHA-256 of a line as it would read without its `hash` member. No later version changes this. */
function hashOf(unclosed: string | Uint8Array): string {
  return createHash('sha256').update(unclosed).update('}').digest('hex');
}

/** The last line of a log. Without it, cutting entries off the end would leave a valid chain. */
function sealLine(last: CustodyEntry): string {
  return `${JSON.stringify({ seal: last.hash, entries: last.sequence })}\n`;
}

/** Hashes an entry, and gives the text that takes the place of the log's seal. */
export function encodeEntry(body: Omit<CustodyEntry, 'hash'>): [CustodyEntry, string] {
  const unclosed = JSON.stringify(body).slice(0, -1);
  const entry = { ...body, hash: hashOf(unclosed) };
  return [entry, `${unclosed},"hash":"${entry.hash}"}\n${sealLine(entry)}`];
}

function decodeEntry(line: Buffer, name: string): CustodyEntry | undefined {
  const claimed = HASH_MEMBER.exec(line.subarray(-HASH_MEMBER_LENGTH).toString('latin1'))?.[1];
  if (claimed !== hashOf(line.subarray(0, -HASH_MEMBER_LENGTH))) return undefined;
  let entry: CustodyEntry;
  try {
    entry = JSON.parse(line.toString()) as CustodyEntry;
  } catch {
    return undefined;
  }
  const version: unknown = entry.version;
  if (typeof version === 'number' && version > LOG_VERSION) {
    throw new CustodyError(
      'CUSTODY_TOO_NEW',
      `${name} is a version ${version} custody log, and this wakit reads version ${LOG_VERSION}.`,
      { kind: 'unsupported', remedy: 'Update wakit.' },
    );
  }
  return isEntry(entry) ? entry : undefined;
}

/** Follows a log's chain over its exact bytes, so that not even white space can change unseen. */
export function readChain(log: Buffer, name: string): Chain {
  const entries: CustodyEntry[] = [];
  let length = 0;
  const broken = (fault: string): Chain => ({ entries, length, fault });

  while (length < log.length) {
    const last = entries.at(-1);
    const sequence = entries.length + 1;
    const rest = log.subarray(length);
    if (last && rest.equals(Buffer.from(sealLine(last)))) return { entries, length };
    if (rest.toString('latin1', 0, 8) === '{"seal":') {
      return broken('the seal does not fit: entries were removed or added, or it was altered');
    }
    const end = rest.indexOf(NEWLINE);
    const entry = end < 0 ? undefined : decodeEntry(rest.subarray(0, end), name);
    if (!entry) return broken(`line ${sequence} was altered`);
    if (entry.sequence !== sequence || entry.previous !== (last?.hash ?? null)) {
      return broken(`line ${sequence} is out of order: an entry was removed, moved or rewritten`);
    }
    entries.push(entry);
    length += end + 1;
  }
  return broken('the seal is missing: the end of the log was cut off');
}
