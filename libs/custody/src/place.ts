import { readFile, stat } from 'node:fs/promises';
import { basename, dirname, join, resolve } from 'node:path';
import { formatBytes } from '@wakit/contracts';
import { CustodyError } from './errors.js';
import { statIfPresent } from './files.js';

const LOG_NAME = 'custody.jsonl';
const SIDECAR_SUFFIX = `.${LOG_NAME}`;
const MAX_LOG_BYTES = 500 * 1024 * 1024;

/** Where a subject's log lies. All paths are absolute. */
export interface Place {
  subject: string;
  log: string;
  /** What the log's paths are relative to. */
  base: string;
  /** Only a folder has a SHA256SUMS. */
  sums?: string;
}

export function folderPlace(subject: string): Place {
  const sums = join(subject, 'SHA256SUMS');
  return { subject, log: join(subject, LOG_NAME), base: subject, sums };
}

export function filePlace(subject: string): Place {
  return { subject, log: subject + SIDECAR_SUFFIX, base: dirname(subject) };
}

/** The place whose log this is, if it is named like a log. */
export function placeOfLog(path: string): Place | undefined {
  if (basename(path) === LOG_NAME) return folderPlace(dirname(path));
  if (path.endsWith(SIDECAR_SUFFIX)) return filePlace(path.slice(0, -SIDECAR_SUFFIX.length));
  return undefined;
}

/** The nearest folder at or above `path` that has a log. */
export async function findLoggedFolder(path: string): Promise<string | undefined> {
  for (let folder = resolve(path); ; folder = dirname(folder)) {
    if (await statIfPresent(folderPlace(folder).log)) return folder;
    if (dirname(folder) === folder) return undefined;
  }
}

export function checkLogSize(place: Place, size: number): void {
  if (size <= MAX_LOG_BYTES) return;
  throw new CustodyError(
    'CUSTODY_TOO_LARGE',
    `${place.log} is over the limit of ${formatBytes(MAX_LOG_BYTES)} for a custody log.`,
    { kind: 'unsupported', remedy: 'Use a new folder or archive for further work.' },
  );
}

export async function readLog(place: Place): Promise<Buffer> {
  checkLogSize(place, (await stat(place.log)).size);
  return readFile(place.log);
}
