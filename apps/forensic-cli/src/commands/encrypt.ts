import { basename } from 'node:path';
import {
  examples,
  integerBetween,
  print,
  printJson,
  withProgress,
  withScratchFolder,
} from '@wakit/cli-kit';
import { formatBytes } from '@wakit/contracts';
import type { BackupFormat } from '@wakit/crypto-backup';
import { type Command, Option } from 'commander';
import { KEY_HELP } from '../keys/options.js';

interface EncryptFlags {
  key?: string;
  output: string;
  format?: BackupFormat;
  level?: number;
  compress: boolean;
  checksum: boolean;
  jidSuffix?: string;
  appVersion?: string;
  force?: boolean;
  json?: boolean;
}

const FORMATS: readonly BackupFormat[] = ['crypt12', 'crypt14', 'crypt15'];

async function encrypt(input: string, flags: EncryptFlags): Promise<void> {
  const { encryptBackup } = await import('@wakit/crypto-backup');
  const { requireKey } = await import('../keys/manage.js');
  const { output } = flags;
  const key = await requireKey(flags.key);
  const format = flags.format ?? FORMATS.find((name) => output.toLowerCase().endsWith(`.${name}`));
  const options = { ...flags, key, format, overwrite: flags.force };
  const result = await withScratchFolder(output, (scratchFolder) =>
    withProgress(`Encrypting ${basename(input)}`, (onProgress) =>
      encryptBackup(input, output, { ...options, scratchFolder, onProgress }),
    ),
  );
  if (!flags.json)
    return print(`Wrote ${output} (${result.format}, ${formatBytes(result.outputBytes)})`);
  printJson({
    input,
    output,
    format: result.format,
    input_bytes: result.inputBytes,
    output_bytes: result.outputBytes,
    key_fingerprint: key.fingerprint,
  });
}

export function registerEncrypt(program: Command): void {
  program
    .command('encrypt')
    .description('encrypt a file as a crypt12, crypt14 or crypt15 backup')
    .argument('<file>', 'a database, or any other file')
    .option('--key <hex|file>', `${KEY_HELP} (default: $WAKIT_KEY)`)
    .requiredOption('-o, --output <file>', 'the backup to write')
    .addOption(
      new Option(
        '--format <format>',
        "default: by the output's extension, else by the key",
      ).choices(FORMATS),
    )
    .option('--level <0-9>', 'zlib compression level (default: 1)', integerBetween(0, 9))
    .option('--no-compress', 'store the file as it is')
    .option('--no-checksum', 'leave out the closing MD5')
    .option('--jid-suffix <digits>', "the last two digits of the owner's number, for the header")
    .option('--app-version <version>', "WhatsApp's version, for the header")
    .option('--force', 'replace an existing output')
    .option('--json', 'report as JSON')
    .addHelpText(
      'after',
      examples(
        'wakit-forensic encrypt msgstore.db --key my-key.txt -o msgstore.db.crypt15',
        'wakit-forensic encrypt msgstore.db --key key -o msgstore.db.crypt14 --jid-suffix 67',
      ),
    )
    .action(encrypt);
}
