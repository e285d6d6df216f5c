import type { MediaReport, RecordKind, Tally } from '@wakit/archive';
import { inform, print, printJson, reportError } from '@wakit/cli-kit';
import { formatCount, shellCommand, WakitError } from '@wakit/contracts';
import { describeStats } from '../reading/overview.js';
import type { ImportFlags } from './flags.js';
import type { ImportedSource } from './importer.js';
import { type ImportSummary, runImport } from './run.js';

const KIND_NAMES: Readonly<Record<RecordKind, string>> = {
  message: 'messages',
  update: 'updates',
  call: 'calls',
  chat: 'chats',
  contact: 'contacts',
  member: 'members',
  alias: 'LIDs',
  remnant: 'remnants',
};

const INTEGRITY_WORDS = {
  authenticated: ', authenticated',
  unverified: '',
  salvaged: ', SALVAGED: unauthenticated and incomplete',
};
const IGNORED_SHOWN = 5;

const number = (count: number): string => count.toLocaleString('en-US');

function tallyLine(name: string, { read, stored, duplicates, skipped, reasons }: Tally): string {
  const why = Object.entries(reasons).map(([reason, count]) => `${number(count)}: ${reason}`);
  const sum = `${number(read)} read = ${number(stored)} stored + ${formatCount(duplicates, 'duplicate')} + ${number(skipped)} skipped`;
  return `  ${name.padEnd(9)} ${sum}${why.length > 0 ? ` (${why.join('; ')})` : ''}`;
}

function printSource({
  name,
  format,
  integrity,
  sha256,
  account,
  repeated,
  tallies,
  notes,
}: ImportedSource): void {
  print(
    `${name} (${format}${INTEGRITY_WORDS[integrity]}${account === 'default' ? '' : `, account ${account}`})`,
  );
  print(`  SHA-256   ${sha256}`);
  if (repeated) print('  The archive has this source already, so nothing was added.');
  for (const [kind, label] of Object.entries(KIND_NAMES)) {
    const tally = tallies[kind as RecordKind];
    if (tally) print(tallyLine(label, tally));
  }
  for (const note of notes) print(`  ${note}`);
}

function mediaLine({ already_linked, by_path, by_hash, mismatched, missing }: MediaReport): string {
  return (
    `Media: ${number(by_path)} linked by path, ${number(by_hash)} by hash, ${number(already_linked)} linked before, ` +
    `${number(mismatched)} not matching their hash, ${number(missing)} missing.`
  );
}

export function printImportSummary(
  { imported, ignored, media, stats }: ImportSummary,
  archive: string,
): void {
  imported.forEach(printSource);
  if (ignored.length > 0) {
    const names = [
      ...ignored.slice(0, IGNORED_SHOWN),
      ...(ignored.length > IGNORED_SHOWN ? ['… (--json lists all)'] : []),
    ];
    print(
      `Passed over ${formatCount(ignored.length, 'file')} with no messages, calls or names: ${names.join(', ')}`,
    );
  }
  if (media) print(mediaLine(media));
  if (media && media.missing + media.mismatched > 0) {
    print(`  To list those: wakit-forensic ${shellCommand(['media', '--archive', archive])}`);
  }
  if (stats) print(`${archive} holds ${describeStats(stats)}.`);
}

export async function importCommand(sources: string[], flags: ImportFlags): Promise<void> {
  const summary = await runImport(sources, flags);
  if (flags.json) {
    const failed = summary.failed.map(({ name, error: { code, message, remedy } }) => ({
      name,
      code,
      message,
      remedy,
    }));
    printJson({ archive: flags.archive, ...summary, failed });
  } else {
    printImportSummary(summary, flags.archive);
  }
  for (const [place, { error }] of summary.failed.entries()) {
    // Of failures in a row that have one remedy, the last states it.
    const sharesRemedy = summary.failed[place + 1]?.error.remedy === error.remedy;
    const { code: name, message, kind } = error;
    const code = reportError(sharesRemedy ? new WakitError(name, message, { kind }) : error);
    process.exitCode ??= code;
  }
  if (!flags.json && summary.failed.length === 0 && process.stderr.isTTY) {
    inform(`To read it: wakit-forensic ${shellCommand(['view', '--archive', flags.archive])}`);
  }
}
