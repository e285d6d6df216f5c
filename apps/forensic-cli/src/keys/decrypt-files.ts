import { mkdirSync, statSync } from 'node:fs';
import { basename, dirname, join, relative, sep } from 'node:path';
import { print, printJson, reportError } from '@wakit/cli-kit';
import { formatBytes, formatCount, toWakitError, WakitError } from '@wakit/contracts';
import {
  BackupError,
  type DecryptOutput,
  findBackups,
  type PayloadKind,
} from '@wakit/crypto-backup';
import { type Decrypted, Decryptor } from './decryptor.js';
import type { KeyOptions, KeyOwner } from './options.js';

export interface DecryptFlags extends KeyOptions, KeyOwner {
  output?: string;
  salvage?: boolean;
  hash?: boolean;
  force?: boolean;
  json?: boolean;
}

const PAYLOADS: Record<PayloadKind, { extension: string; name: string }> = {
  sqlite: { extension: 'db', name: 'SQLite database' },
  zip: { extension: 'zip', name: 'ZIP file' },
  json: { extension: 'json', name: 'JSON' },
  webp: { extension: 'webp', name: 'WebP image' },
  other: { extension: 'bin', name: 'unknown content' },
};

const VERDICTS: Record<Decrypted['verdict'], string> = {
  intact: 'authenticated',
  'no-checksum': 'authenticated; this backup has no MD5 checksum',
  'checksum-mismatch': 'authenticated; checksum mismatch',
  salvaged: 'salvaged',
};

const isFolder = (path: string): boolean =>
  statSync(path, { throwIfNoEntry: false })?.isDirectory() ?? false;

/** The backup's own name, then what became of it and its true extension. */
function namedAfter(stem: string): DecryptOutput {
  return (payload, salvaged) =>
    `${stem}.${salvaged ? 'salvaged' : 'decrypted'}.${PAYLOADS[payload].extension}`;
}

function toJson(input: string, result: Decrypted): object {
  return {
    input,
    output: result.output,
    format: result.format,
    payload: result.payload,
    verdict: result.verdict,
    authenticated: result.authenticated,
    input_bytes: result.inputBytes,
    output_bytes: result.outputBytes,
    input_sha256: result.inputSha256 ?? null,
    output_sha256: result.outputSha256 ?? null,
    key_fingerprint: result.keyFingerprint,
    warnings: result.warnings,
  };
}

function printResult(input: string, result: Decrypted): void {
  const verdict = VERDICTS[result.verdict] + (result.authenticated ? '' : ', UNAUTHENTICATED');
  const content = `${PAYLOADS[result.payload].name}, ${formatBytes(result.outputBytes)}`;
  print(`Wrote ${result.output} (${content}, ${verdict})`);
  if (result.inputSha256) print(`SHA-256 ${result.inputSha256}  ${input}`);
  if (result.outputSha256) print(`SHA-256 ${result.outputSha256}  ${result.output}`);
}

async function decryptOne(
  decryptor: Decryptor,
  file: string,
  output: DecryptOutput,
  flags: DecryptFlags,
): Promise<Decrypted> {
  const result = await decryptor.decrypt(file, output, { ...flags, overwrite: flags.force });
  if (!flags.json) printResult(file, result);
  return result;
}

function outputOfFile(file: string, output: string | undefined): DecryptOutput {
  if (output === undefined) return namedAfter(file);
  if (!isFolder(output) && !output.endsWith('/') && !output.endsWith(sep)) return output;
  mkdirSync(output, { recursive: true, mode: 0o700 });
  return namedAfter(join(output, basename(file)));
}

/** One bad file does not stop the rest. The exit code is that of the first failure. */
async function decryptFolder(
  decryptor: Decryptor,
  folder: string,
  flags: DecryptFlags,
): Promise<void> {
  const reports: object[] = [];
  const exitCodes: number[] = [];
  function fail(input: string, thrown: unknown): void {
    const error = toWakitError(thrown);
    exitCodes.push(reportError(error));
    reports.push({
      input,
      error: { code: error.code, message: error.message, remedy: error.remedy },
    });
  }

  const files = await findBackups(folder, { onUnreadable: fail });
  if (files.length === 0 && exitCodes.length === 0) {
    const remedy = 'Name a folder that holds files such as msgstore.db.crypt15.';
    throw new BackupError('NOT_A_BACKUP', `There is no backup below ${folder}.`, remedy);
  }
  for (const file of files) {
    try {
      const stem = join(flags.output ?? folder, relative(folder, file));
      mkdirSync(dirname(stem), { recursive: true, mode: 0o700 });
      reports.push(toJson(file, await decryptOne(decryptor, file, namedAfter(stem), flags)));
    } catch (error) {
      fail(file, error);
    }
  }
  const done = reports.length - exitCodes.length;
  if (flags.json) printJson(reports);
  else print(`Decrypted ${done} of ${formatCount(files.length, 'backup')}.`);
  process.exitCode = exitCodes[0];
}

/** The `decrypt` command. */
export async function decryptFiles(input: string, flags: DecryptFlags): Promise<void> {
  if (flags.output === '-') {
    throw new WakitError('OUTPUT_INVALID', 'A backup cannot be decrypted to standard output.', {
      kind: 'usage',
      remedy: 'Name a file: content is authenticated only at its end, and is held back until then.',
    });
  }
  const decryptor = new Decryptor(flags);
  await decryptor.givenKeys();
  if (statSync(input).isDirectory()) return decryptFolder(decryptor, input, flags);
  const result = await decryptOne(decryptor, input, outputOfFile(input, flags.output), flags);
  if (flags.json) printJson(toJson(input, result));
}
