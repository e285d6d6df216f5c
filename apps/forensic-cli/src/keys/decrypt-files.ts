import { mkdirSync, statSync } from 'node:fs';
import { readdir } from 'node:fs/promises';
import { basename, dirname, join, relative, sep } from 'node:path';
import { print, printJson, reportError } from '@wakit/cli-kit';
import { formatCount, toWakitError, WakitError } from '@wakit/contracts';
import {
  BackupError,
  type DecryptOutput,
  findBackups,
  type PayloadKind,
} from '@wakit/crypto-backup';
import { type Decryption, recordDecryptions } from '../custody/decryptions.js';
import type { CustodyOptions } from '../custody/options.js';
import { interruptible, isInterruption } from '../interruption.js';
import { decryptionAsJson, printDecryption } from './decrypt-report.js';
import { Decryptor } from './decryptor.js';
import { KEY_FILE_NAME, type KeyOptions, type KeyOwner } from './options.js';

export interface DecryptFlags extends KeyOptions, KeyOwner, CustodyOptions {
  output?: string;
  salvage?: boolean;
  force?: boolean;
  json?: boolean;
}

type Decrypt = (input: string, output: DecryptOutput) => Promise<Decryption>;

const EXTENSIONS: Record<PayloadKind, string> = {
  sqlite: 'db',
  zip: 'zip',
  json: 'json',
  webp: 'webp',
  other: 'bin',
};

const isFolder = (path: string): boolean =>
  statSync(path, { throwIfNoEntry: false })?.isDirectory() ?? false;

/** None for a folder that is absent or unreadable: other steps report that. */
async function filesBelow(folder: string): Promise<string[]> {
  const entries = await readdir(folder, { recursive: true, withFileTypes: true }).catch(() => []);
  return entries
    .filter((entry) => !entry.isDirectory())
    .map((entry) => join(entry.parentPath, entry.name));
}

/** The backup's own name, then what became of it and its true extension. */
function namedAfter(stem: string): DecryptOutput {
  return (payload, salvaged) =>
    `${stem}.${salvaged ? 'salvaged' : 'decrypted'}.${EXTENSIONS[payload]}`;
}

function outputOfFile(file: string, output: string | undefined): DecryptOutput {
  if (output === undefined) return namedAfter(file);
  if (!isFolder(output) && !output.endsWith('/') && !output.endsWith(sep)) return output;
  mkdirSync(output, { recursive: true, mode: 0o700 });
  return namedAfter(join(output, basename(file)));
}

async function decryptFile(decrypt: Decrypt, file: string, flags: DecryptFlags): Promise<void> {
  const decryption = await decrypt(file, outputOfFile(file, flags.output));
  await recordDecryptions(flags, [decryption]);
  if (flags.json) printJson(decryptionAsJson(decryption));
}

/** One bad file does not stop the rest. The exit code is that of the first failure. */
async function decryptFolder(decrypt: Decrypt, folder: string, flags: DecryptFlags): Promise<void> {
  const decryptions: Decryption[] = [];
  const reports: object[] = [];
  const remediesGiven = new Set<string | undefined>();
  function fail(input: string, thrown: unknown): void {
    if (isInterruption(thrown)) throw thrown;
    const { code, message, kind, remedy } = toWakitError(thrown);
    const advice = remediesGiven.has(remedy) ? undefined : remedy;
    remediesGiven.add(remedy);
    const exitCode = reportError(new WakitError(code, message, { kind, remedy: advice }));
    process.exitCode ??= exitCode;
    reports.push({ input, error: { code, message, remedy } });
  }

  const files = await findBackups(folder, { onUnreadable: fail });
  if (files.length === 0 && reports.length === 0) {
    const remedy = 'Name a folder that holds files such as msgstore.db.crypt15.';
    throw new BackupError('NOT_A_BACKUP', `There is no backup below ${folder}.`, remedy);
  }
  const destination = flags.output ?? folder;
  const isNew = flags.output !== undefined && (await filesBelow(destination)).length === 0;
  try {
    for (const file of files) {
      try {
        const stem = join(destination, relative(folder, file));
        mkdirSync(dirname(stem), { recursive: true, mode: 0o700 });
        const decryption = await decrypt(file, namedAfter(stem));
        decryptions.push(decryption);
        reports.push(decryptionAsJson(decryption));
      } catch (error) {
        fail(file, error);
      }
    }
  } finally {
    await recordDecryptions(flags, decryptions, isNew ? destination : undefined);
  }
  if (flags.json) printJson(reports);
  else print(`Decrypted ${decryptions.length} of ${formatCount(files.length, 'backup')}.`);
}

/** The `decrypt` command. */
export async function decryptFiles(source: string, flags: DecryptFlags): Promise<void> {
  if (flags.output === '-') {
    throw new WakitError('OUTPUT_INVALID', 'A backup cannot be decrypted to standard output.', {
      kind: 'usage',
      remedy: 'Name a file: content is authenticated only at its end, and is held back until then.',
    });
  }
  const decryptor = new Decryptor(flags);
  await decryptor.givenKeys();
  const takesFolder = statSync(source).isDirectory();
  for (const path of takesFolder ? await filesBelow(source) : []) {
    if (KEY_FILE_NAME.test(basename(path))) await decryptor.offer(path);
  }

  await interruptible((signal) => {
    const request = { ...flags, overwrite: flags.force, hash: true, signal };
    const decrypt: Decrypt = async (input, output) => {
      signal.throwIfAborted();
      const decryption = { input, ...(await decryptor.decrypt(input, output, request)) };
      if (!flags.json) printDecryption(decryption);
      return decryption;
    };
    return (takesFolder ? decryptFolder : decryptFile)(decrypt, source, flags);
  });
}
