import { existsSync, statSync, writeFileSync } from 'node:fs';
import { dirname, resolve, sep } from 'node:path';
import { inform, print, printJson, withProgress } from '@wakit/cli-kit';
import { formatCount, WakitError } from '@wakit/contracts';
import { formatSums, renderCustodyReport, type Verification, verifyCustody } from '@wakit/custody';

export interface VerifyFlags {
  head?: string;
  json?: boolean;
}

export interface ReportFlags {
  head?: string;
  format: 'html' | 'sums';
  output?: string;
  force?: boolean;
}

function check(target: string, head: string | undefined): Promise<Verification> {
  return withProgress('Verifying', (onProgress) => verifyCustody(target, { head, onProgress }));
}

function requireOk({ ok, problems }: Verification): void {
  if (ok) return;
  const message = `Verification failed: ${formatCount(problems.length, 'problem')}.`;
  throw new WakitError('VERIFICATION_FAILED', message, {
    kind: 'verification',
    remedy: 'Restore what is named from a copy that verifies, or account for it in your notes.',
  });
}

function printVerification({ ok, chains, problems, notes }: Verification): void {
  for (const note of notes) inform(`note: ${note}`);
  for (const { kind, path, detail } of problems) print(`${kind}: ${path} (${detail})`);
  if (!ok) return;
  for (const { subject, entries, files, head } of chains) {
    const intact = formatCount(files.filter((file) => file.status === 'intact').length, 'file');
    print(`Verified ${subject}: ${formatCount(entries.length, 'entry', 'entries')}, ${intact}.`);
    print(`Custody hash: ${head}`);
  }
}

/** The `verify` command. */
export async function verify(target: string, flags: VerifyFlags): Promise<void> {
  const verification = await check(target, flags.head);
  if (flags.json) {
    const chains = verification.chains.map((chain) => ({
      ...chain,
      entries: chain.entries.length,
    }));
    printJson({ ...verification, chains });
  } else {
    printVerification(verification);
  }
  requireOk(verification);
}

/** With absolute paths, since the list may be saved anywhere. */
function sumsOf({ chains }: Verification): string {
  const files = chains.flatMap(({ log, files }) =>
    files
      .filter((file) => file.held)
      .map(({ path, sha256 }) => ({ path: resolve(dirname(log), path), sha256 })),
  );
  return formatSums(files);
}

function refuseBadOutput(output: string, subjects: string[], force?: boolean): void {
  const path = resolve(output);
  const isFolder = (subject: string): boolean =>
    existsSync(subject) && statSync(subject).isDirectory();
  const covering = subjects.find(
    (subject) => path === subject || (isFolder(subject) && path.startsWith(subject + sep)),
  );
  if (covering) {
    throw new WakitError('OUTPUT_IN_SOURCE', `Writing ${output} would change ${covering}.`, {
      kind: 'usage',
      remedy: 'Choose another place with -o.',
    });
  }
  if (existsSync(path) && !force) {
    const remedy = 'Add --force to replace it.';
    throw new WakitError('OUTPUT_EXISTS', `${output} already exists.`, { kind: 'usage', remedy });
  }
}

/** The `report` command. A failed verification is reported too, and then sets the exit code. */
export async function report(target: string, flags: ReportFlags): Promise<void> {
  const isHtml = flags.format === 'html';
  const output = flags.output ?? (isHtml ? 'custody-report.html' : '-');
  const verification = await check(target, flags.head);
  const content = isHtml ? renderCustodyReport(verification) : sumsOf(verification);
  if (output === '-') {
    process.stdout.write(content);
  } else {
    const evidence = verification.chains.flatMap(({ subject, log, files }) => [
      subject,
      log,
      ...files.map(({ path }) => resolve(dirname(log), path)),
    ]);
    refuseBadOutput(output, [resolve(target), ...evidence], flags.force);
    writeFileSync(output, content);
    print(`Wrote ${output}`);
  }
  requireOk(verification);
}
