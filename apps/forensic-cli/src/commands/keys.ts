import { examples } from '@wakit/cli-kit';
import type { ProtectionKind } from '@wakit/crypto-backup';
import { Argument, type Command } from 'commander';
import { addOwnerOptions, KEY_HELP, type KeyOwner } from '../keys/options.js';

const manage = (): Promise<typeof import('../keys/manage.js')> => import('../keys/manage.js');

const keysExamples = (...lines: string[]): string =>
  examples(...lines.map((line) => `wakit-forensic keys ${line}`));

export function registerKeys(program: Command): void {
  const keys = program
    .command('keys')
    .description('manage saved keys')
    .addHelpText('after', keysExamples('list', 'add my-key.txt', 'export -o my-keys.json'));

  keys
    .command('list')
    .description('list the saved keys, without showing them')
    .option('--json', 'report as JSON')
    .addHelpText('after', keysExamples('list --json'))
    .action(async (flags: { json?: boolean }) => (await manage()).listKeys(flags.json));

  addOwnerOptions(keys.command('add'))
    .description('save a key; earlier keys are kept')
    .argument('[hex|file]', `${KEY_HELP} (default: $WAKIT_KEY, or ask)`)
    .option('--key <hex|file>', 'the same, as the other commands take it')
    .addHelpText(
      'after',
      keysExamples('add', 'add encrypted_backup.key --device R58M123 --package business'),
    )
    .action(async (key: string | undefined, flags: KeyOwner & { key?: string }) =>
      (await manage()).addKey(key ?? flags.key, flags),
    );

  addOwnerOptions(keys.command('remove'))
    .description('forget a saved key')
    .argument('[fingerprint]', 'from `keys list`; its first digits are enough')
    .option('--all', 'remove every key that matches, if several do')
    .addHelpText('after', keysExamples('remove 5f3a', 'remove --device R58M123 --all'))
    .action(async (fingerprint: string | undefined, flags: KeyOwner & { all?: boolean }) =>
      (await manage()).removeKeys(fingerprint, flags),
    );

  keys
    .command('export')
    .description(
      'write the saved keys to a file, under a passphrase ($WAKIT_KEY_EXPORT_PASSPHRASE, or ask)',
    )
    .requiredOption('-o, --output <file>', 'the file to write')
    .option('--plain', 'write the keys unencrypted')
    .option('--force', 'replace an existing file')
    .addHelpText('after', keysExamples('export -o my-keys.json'))
    .action(async (flags: { output: string }) => (await manage()).exportKeys(flags));

  keys
    .command('import')
    .description("add the keys from an export, or from WhatsAppForensicTool's keys.json")
    .argument('[file]', "default: WhatsAppForensicTool's file on this machine")
    .option('--mac <address>', 'the MAC address of the machine that encrypted keys.json')
    .addHelpText(
      'after',
      keysExamples('import my-keys.json', 'import keys.json --mac 02:42:ac:11:00:02'),
    )
    .action(async (file: string | undefined, flags: { mac?: string }) =>
      (await manage()).importKeys(file, flags.mac),
    );

  keys
    .command('protect')
    .description('choose what protects the key store, or change its passphrase')
    .addArgument(
      new Argument('<kind>', 'the new protection').choices(['keyring', 'passphrase', 'machine']),
    )
    .addHelpText('after', keysExamples('protect passphrase'))
    .action(async (kind: ProtectionKind) => (await manage()).protectKeys(kind));
}
