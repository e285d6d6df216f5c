import { readFile } from 'node:fs/promises';
import { resolve } from 'node:path';
import { toWakitError } from '@wakit/contracts';
import { readChain } from './chain.js';
import { measureFile, statIfPresent } from './files.js';
import { type ExpectedFile, expectedFiles } from './ledger.js';
import { type Place, readLog } from './place.js';
import { formatSums } from './sums.js';
import type { CheckedFile, Problem, Verification, VerifiedChain } from './types.js';

export type Findings = Pick<Verification, 'problems' | 'notes'>;
type Outcome = { status: CheckedFile['status']; path: string; detail: string };

export type ReportProgress = (doneBytes: number, totalBytes: number) => void;

/** A held file must be in its place. Another may have moved with the log, or stayed behind. */
async function checkFile(place: Place, file: ExpectedFile): Promise<Outcome> {
  const beside = resolve(place.base, file.path);
  const candidates = new Set(file.held ? [beside] : [beside, file.location ?? beside]);
  let outcome: Outcome = {
    status: file.held ? 'missing' : 'away',
    path: beside,
    detail: `recorded in entry ${file.sequence}`,
  };
  for (const path of candidates) {
    try {
      if (!(await statIfPresent(path))?.isFile()) continue;
      const { sha256 } = await measureFile(path);
      if (sha256 === file.sha256) return { status: 'intact', path, detail: '' };
      const detail = `its SHA-256 is ${sha256}, and entry ${file.sequence} has ${file.sha256}`;
      outcome = { status: 'changed', path, detail };
    } catch (error) {
      outcome = { status: 'unreadable', path, detail: toWakitError(error).message };
    }
  }
  return outcome;
}

async function checkSums(sums: string, files: CheckedFile[]): Promise<Problem | undefined> {
  if (!(await statIfPresent(sums))?.isFile()) {
    return { kind: 'missing', path: sums, detail: 'written with the log' };
  }
  const expected = Buffer.from(formatSums(files.filter((file) => file.held)));
  if (expected.equals(await readFile(sums))) return undefined;
  return { kind: 'changed', path: sums, detail: 'it does not agree with the log' };
}

/** SQLite reads a journal as part of its database, so one changes what the file says. */
async function checkJournals(subject: string): Promise<Problem | undefined> {
  for (const path of [`${subject}-wal`, `${subject}-journal`]) {
    if (!(await statIfPresent(path))?.size) continue;
    return { kind: 'appeared', path, detail: 'it holds changes that no entry records' };
  }
  return undefined;
}

/** Checks one log and the files that it names, adding to `findings`. */
export async function checkChain(
  place: Place,
  { problems, notes }: Findings,
  onProgress?: ReportProgress,
): Promise<VerifiedChain> {
  const { subject, log } = place;
  const { entries, fault } = readChain(await readLog(place), log);
  if (fault) {
    // What the files should be is unknown, so naming any of them would mislead.
    problems.push({ kind: 'chain', path: log, detail: fault });
    return { subject, log, head: null, entries, files: [] };
  }

  const expected = expectedFiles(place, entries);
  const total = expected.reduce((sum, file) => sum + file.size, 0);
  let done = 0;
  const files: CheckedFile[] = [];
  for (const { gap, replaced, ...file } of expected) {
    const outcome = await checkFile(place, file);
    const { path } = outcome;
    const { status, detail } =
      gap && outcome.status === 'intact' ? { status: 'changed' as const, detail: gap } : outcome;
    files.push({ ...file, status });
    if (status === 'away') notes.push(`${file.location ?? path} is not here, so was not checked.`);
    else if (status !== 'intact') problems.push({ kind: status, path, detail });
    if (replaced) notes.push(`${path} ${replaced}.`);
    if (file.phone_sha256 && file.phone_sha256 !== file.sha256) {
      notes.push(`${path} did not match the phone's own hash when it was acquired.`);
    }
    onProgress?.((done += file.size), total);
  }

  const problem = await (place.sums ? checkSums(place.sums, files) : checkJournals(subject));
  if (problem) problems.push(problem);
  const last = entries.at(-1);
  if (last?.failure) notes.push(`The last ${last.action} in ${log} did not finish.`);
  return { subject, log, head: last?.hash ?? null, entries, files };
}
