import { mkdirSync } from 'node:fs';
import { relative, resolve, sep } from 'node:path';
import { type AcquiredFile, acquireFiles, type Acquisition, deviceFolder } from '@wakit/adb-device';
import { print, printJson, withProgress } from '@wakit/cli-kit';
import { formatBytes, formatCount, WakitError } from '@wakit/contracts';
import type { StepFile } from '@wakit/custody';
import type { CustodyOptions } from '../custody/options.js';
import { signature, withCustodyLog } from '../custody/record.js';
import { interruptible } from '../interruption.js';
import {
  printSurvey,
  requireFiles,
  type Survey,
  survey,
  type SurveyFlags,
  warnOfUnreadable,
} from './survey.js';

export interface AcquireFlags extends SurveyFlags, CustodyOptions {
  output: string;
  force?: boolean;
  list?: boolean;
  json?: boolean;
}

export interface Acquired extends Acquisition {
  folder: string;
  /** The custody chain's final hash. */
  head: string;
}

function countsOf({ files }: Acquisition): Record<string, number> {
  return {
    files: files.length,
    bytes: files.reduce((sum, file) => sum + file.size, 0),
    already_here: files.filter((file) => file.kept).length,
    match_phone_hash: files.filter((file) => file.phoneSha256 === file.sha256).length,
  };
}

function toStepFile({ remotePath, kept, ...file }: AcquiredFile): StepFile {
  return { ...file, origin: remotePath, beforeSha256: kept ? file.sha256 : undefined };
}

/** Why an acquisition that ran to its end is still not a whole and faithful copy. */
function shortfall({ files, unreadable }: Acquisition): WakitError | undefined {
  const differing = files.filter((file) => file.phoneSha256 && file.phoneSha256 !== file.sha256);
  if (differing.length > 0) {
    const names = differing.map((file) => `\n  ${file.path}`).join('');
    return new WakitError(
      'PHONE_HASH_MISMATCH',
      `These differ from the phone's own hash:${names}`,
      {
        kind: 'verification',
        remedy: 'They changed on the phone or here. Add --force to fetch them again.',
      },
    );
  }
  if (unreadable.length === 0) return undefined;
  return new WakitError(
    'FILES_UNREADABLE',
    `${formatCount(unreadable.length, 'file')} could not be copied.`,
    {
      kind: 'device',
      remedy: 'The others are acquired and logged. Run the same command to try again.',
    },
  );
}

/** Copies a survey's files and logs them, also when that is cut short. */
export async function acquireSurveyed(found: Survey, flags: AcquireFlags): Promise<Acquired> {
  const folder = deviceFolder(flags.output, found.serial);
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  return withCustodyLog(folder, async (log) => {
    const result = await interruptible((signal) =>
      withProgress(`Copying ${formatCount(found.files.length, 'file')}`, (onProgress) =>
        acquireFiles(found.files, folder, { overwrite: flags.force, onProgress, signal }),
      ),
    );
    warnOfUnreadable(result);
    const failure = result.failure ?? shortfall(result);
    const unreadable = [...found.unreadable, ...result.unreadable];
    const { hash } = await log.append({
      ...signature(flags),
      action: 'acquire',
      device: found.device,
      failure: failure?.code,
      outputs: result.files.map(toStepFile),
      counts: countsOf(result),
      notes: unreadable.map(({ path, reason }) => `${path} was not readable: ${reason}.`),
    });
    return { files: result.files, unreadable, failure, folder, head: hash };
  });
}

const number = (count: number): string => count.toLocaleString('en-US');

export function summarise(acquired: Acquired): string {
  const {
    files = 0,
    bytes = 0,
    already_here: kept,
    match_phone_hash: matched,
  } = countsOf(acquired);
  const comparison = matched
    ? `${number(matched)} of ${number(files)} match the phone's own SHA-256.`
    : 'None was compared with a hash from the phone.';
  const amount = `${formatBytes(bytes)}${kept ? `; ${number(kept)} already here` : ''}`;
  const verb = acquired.failure ? 'Acquired only' : 'Acquired';
  return `${verb} ${formatCount(files, 'file')} (${amount}) into ${acquired.folder}\n${comparison}`;
}

function toJson({ folder, head, files, unreadable, failure }: Acquired): object {
  return {
    folder,
    head,
    failure: failure?.code ?? null,
    unreadable,
    files: files.map((file) => ({
      path: file.path,
      origin: file.remotePath,
      size: file.size,
      sha256: file.sha256,
      phone_sha256: file.phoneSha256 ?? null,
      already_here: file.kept,
    })),
  };
}

function listAsJson({ files, unreadable }: Survey): object {
  return {
    unreadable,
    files: files.map(({ path, user, package: name, account = null, kind, size, modifiedAt }) => ({
      origin: path,
      user,
      package: name,
      account,
      kind,
      size,
      modified_at: modifiedAt,
    })),
  };
}

function refuseOutputInSource(from: string, output: string): void {
  const way = relative(from, output);
  if (way.split(sep)[0] === '..' || resolve(way) === way) return;
  throw new WakitError('OUTPUT_IN_SOURCE', `${output} lies inside ${from}, which is only read.`, {
    kind: 'usage',
    remedy: 'Choose a folder outside it with -o.',
  });
}

/** The `acquire` command. */
export async function acquire(flags: AcquireFlags): Promise<void> {
  if (flags.from !== undefined && !flags.list) refuseOutputInSource(flags.from, flags.output);
  const found = await survey(flags);
  warnOfUnreadable(found);
  requireFiles(found);
  if (flags.list) return flags.json ? printJson(listAsJson(found)) : printSurvey(found);

  const acquired = await acquireSurveyed(found, flags);
  if (flags.json) printJson(toJson(acquired));
  else print(`${summarise(acquired)}\nCustody hash: ${acquired.head}`);
  if (acquired.failure) throw acquired.failure;
}
