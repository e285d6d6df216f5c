import { stat } from 'node:fs/promises';
import { basename, relative, resolve, sep } from 'node:path';
import { WakitError } from '@wakit/contracts';
import { encodeEntry, LOG_VERSION, readChain } from './chain.js';
import { isEntry } from './entry-shape.js';
import { CustodyError } from './errors.js';
import { filesUnder, isWithin, measureFile, replaceFile, statIfPresent } from './files.js';
import { expectedFiles } from './ledger.js';
import { lockLog, type LockOptions } from './lock.js';
import { checkLogSize, filePlace, folderPlace, type Place, readLog } from './place.js';
import { formatSums } from './sums.js';
import type { CustodyEntry, CustodyStep, FileRecord, StepFile } from './types.js';

/** A log that this process alone may write until `close`. */
export interface CustodyLog {
  readonly path: string;
  append(step: CustodyStep): Promise<CustodyEntry>;
  close(): Promise<void>;
}

async function toRecord(place: Place, file: StepFile): Promise<FileRecord> {
  const location = resolve(file.path);
  const { size, sha256 } = file.sha256
    ? { size: file.size ?? (await stat(location)).size, sha256: file.sha256 }
    : await measureFile(location);
  return {
    path: relative(place.base, location).split(sep).join('/'),
    location: isWithin(place.subject, location) ? undefined : location,
    origin: file.origin,
    size,
    sha256,
    phone_sha256: file.phoneSha256,
    modified_at: file.modifiedAt?.toISOString(),
    before_sha256: file.beforeSha256,
  };
}

async function toRecords(place: Place, files: readonly StepFile[] = []): Promise<FileRecord[]> {
  const records: FileRecord[] = [];
  for (const file of files) {
    if (file.sha256 || !(await stat(file.path)).isDirectory()) {
      records.push(await toRecord(place, file));
      continue;
    }
    for await (const path of filesUnder(resolve(file.path))) {
      const isBookkeeping = path.startsWith(place.log) || path === place.sums;
      if (!isBookkeeping) records.push(await toRecord(place, { path }));
    }
  }
  return records;
}

/** The entries so far and their bytes. A broken chain is never extended, as that would reseal it. */
async function readIntact(place: Place): Promise<[CustodyEntry[], Buffer]> {
  if (!(await statIfPresent(place.log))) {
    if (!place.sums || !(await statIfPresent(place.sums))) return [[], Buffer.alloc(0)];
    throw new WakitError('OUTPUT_EXISTS', `${place.sums} is there without its custody log.`, {
      kind: 'usage',
      remedy: 'Restore the log, or move that file aside to begin a new chain.',
    });
  }
  const bytes = await readLog(place);
  const { entries, length, fault } = readChain(bytes, place.log);
  if (!fault) return [entries, bytes.subarray(0, length)];
  throw new CustodyError('CUSTODY_BROKEN', `The custody log ${place.log} is broken: ${fault}.`, {
    kind: 'verification',
    remedy: 'Restore it from a copy, or move it aside to begin a new chain.',
  });
}

async function append(place: Place, step: CustodyStep): Promise<CustodyEntry> {
  const [entries, bytes] = await readIntact(place);
  const [entry, text] = encodeEntry({
    version: LOG_VERSION,
    sequence: entries.length + 1,
    previous: entries.at(-1)?.hash ?? null,
    time: (step.time ?? new Date()).toISOString(),
    tool: step.tool,
    action: step.action,
    command: step.command,
    case: step.case,
    examiner: step.examiner,
    device: step.device,
    subject: place.sums ? undefined : basename(place.subject),
    failure: step.failure,
    inputs: await toRecords(place, step.inputs),
    outputs: await toRecords(place, step.outputs),
    counts: step.counts ?? {},
    notes: step.notes ?? [],
  });
  // An entry that could not be read back would break the chain for good.
  if (!isEntry(JSON.parse(JSON.stringify(entry)))) {
    throw new TypeError('A custody step takes text, and finite numbers for its counts.');
  }
  const content = Buffer.concat([bytes, Buffer.from(text)]);
  checkLogSize(place, content.length);
  await replaceFile(place.log, content);
  if (place.sums) {
    const held = expectedFiles(place, [...entries, entry]).filter((file) => file.held);
    await replaceFile(place.sums, formatSums(held));
  }
  return entry;
}

/**
 * Locks the log of a folder (`custody.jsonl` inside it) or of a file (`FILE.custody.jsonl`).
 * A subject that does not exist yet is taken for a file. The first `append` creates the log.
 */
export async function openCustodyLog(
  subject: string,
  options: LockOptions = {},
): Promise<CustodyLog> {
  const path = resolve(subject);
  const place = (await statIfPresent(path))?.isDirectory() ? folderPlace(path) : filePlace(path);
  const close = await lockLog(place.log, options);
  try {
    await readIntact(place);
  } catch (error) {
    await close();
    throw error;
  }
  let queue: Promise<unknown> = Promise.resolve();
  return {
    path: place.log,
    append(step) {
      const appended = queue.then(() => append(place, step));
      queue = appended.catch(() => undefined);
      return appended;
    },
    close: () => queue.then(close),
  };
}

/** Adds one entry to the log of a folder or a file. */
export async function appendCustody(
  subject: string,
  step: CustodyStep,
  options?: LockOptions,
): Promise<CustodyEntry> {
  const log = await openCustodyLog(subject, options);
  try {
    return await log.append(step);
  } finally {
    await log.close();
  }
}
