import { existsSync, mkdirSync, readFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { inform, warn } from '@wakit/cli-kit';
import { errorCode, toWakitError, WakitError } from '@wakit/contracts';
import {
  appendCustody,
  type CustodyLog,
  type CustodyStep,
  measureFile,
  openCustodyLog,
  type StepFile,
} from '@wakit/custody';
import type { CustodyOptions } from './options.js';
import { withoutSecrets } from './redact.js';

type Signature = Pick<CustodyStep, 'tool' | 'command' | 'case' | 'examiner'>;

/** `subject` is the file or folder whose log gets the entry. */
export type Step = Omit<CustodyStep, keyof Signature> & { subject: string };

export interface ChangeDetails {
  inputs: StepFile[];
  counts: Record<string, number>;
  notes: string[];
}

const PROGRAM = 'wakit-forensic';
const MANIFEST = new URL('../../package.json', import.meta.url);
const UNWRITABLE = new Set<string | undefined>(['EACCES', 'EPERM', 'EROFS']);
const WAITING = { onWait: () => inform('Waiting for another command to finish with the log…') };

/** Who did a step, and with what. */
export function signature(options: CustodyOptions): Signature {
  const { version } = JSON.parse(readFileSync(MANIFEST, 'utf8')) as { version: string };
  return {
    tool: `${PROGRAM} ${version}`,
    command: [PROGRAM, ...withoutSecrets(options.command ?? process.argv.slice(2))],
    case: options.case ?? (process.env.WAKIT_CASE || undefined),
    examiner: options.examiner ?? (process.env.WAKIT_EXAMINER || undefined),
  };
}

export async function withCustodyLog<T>(
  subject: string,
  work: (log: CustodyLog) => Promise<T>,
): Promise<T> {
  const log = await openCustodyLog(subject, WAITING);
  try {
    return await work(log);
  } finally {
    await log.close();
  }
}

function notLogged({ action }: CustodyStep, cause: WakitError): WakitError {
  const message = `The ${action} is done, but could not be logged. ${cause.message}`;
  return new WakitError(cause.code, message, { kind: cause.kind, remedy: cause.remedy, cause });
}

/** Logs a finished step. If its subject is read-only, the entry goes with the first output. */
export async function recordCustody(
  options: CustodyOptions,
  { subject, ...details }: Step,
): Promise<void> {
  const step = { ...signature(options), ...details };
  try {
    await appendCustody(subject, step, WAITING);
  } catch (error) {
    if (!UNWRITABLE.has(errorCode(error))) throw notLogged(step, toWakitError(error));
    const output = step.outputs?.[0]?.path;
    if (output) await appendCustody(output, step, WAITING);
    const outcome = output ? `is logged with ${output}` : 'is not logged';
    warn(`The custody log of ${subject} is read-only, so this ${step.action} ${outcome}.`);
  }
}

/** Opening an archive undoes a killed write, whose half-done state must not be logged as its hash. */
async function undoKilledImport(archive: string): Promise<void> {
  if (!existsSync(`${archive}-journal`) || !existsSync(archive)) return;
  const { openArchive } = await import('@wakit/archive');
  openArchive(archive, { mode: 'write' }).close();
}

/** Runs a job that changes an archive in place, and logs its hash before and after. */
export async function recordChange<T>(
  options: CustodyOptions,
  { action, subject }: Pick<Step, 'action' | 'subject'>,
  job: (details: ChangeDetails) => T | Promise<T>,
): Promise<T> {
  const measure = async (): Promise<Partial<StepFile>> =>
    existsSync(subject) ? measureFile(subject) : {};

  mkdirSync(dirname(subject), { recursive: true });
  return withCustodyLog(subject, async (log) => {
    await undoKilledImport(subject);
    const beforeSha256 = (await measure()).sha256;
    const details: ChangeDetails = { inputs: [], counts: {}, notes: [] };
    let failure: string | undefined;
    try {
      return await job(details);
    } catch (error) {
      failure = toWakitError(error).code;
      throw error;
    } finally {
      const after = await measure();
      if (after.sha256 && (!failure || after.sha256 !== beforeSha256)) {
        const outputs = [{ ...after, path: subject, beforeSha256 }];
        await log.append({ ...signature(options), action, failure, ...details, outputs });
      }
    }
  });
}
