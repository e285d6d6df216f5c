import { examples, repeatable } from '@wakit/cli-kit';
import { type Command, InvalidArgumentError, Option } from 'commander';
import { addCustodyOptions } from '../custody/options.js';
import { addFilterOptions } from '../filters.js';
import type { ImportFlags } from '../import/flags.js';
import type { MediaFlags } from '../import/media-report.js';
import { addKeyOptions } from '../keys/options.js';

function parseDateOrder(text: string): string {
  const order = text.trim().toLowerCase();
  if (['dmy', 'mdy', 'ymd'].includes(order)) return order;
  throw new InvalidArgumentError('Give dmy, mdy or ymd.');
}

export function registerImport(program: Command): void {
  const command = program
    .command('import')
    .description('add backups, databases and exported chats to an archive')
    .argument('[source...]', 'files or folders; each file is told by its content')
    .requiredOption('--archive <file>', 'the archive, made if it does not exist');
  addKeyOptions(command)
    .option('--contacts <file>', 'names: wa.db, a vCard file or a CSV (repeatable)', repeatable)
    .option('--media <folder>', 'where the attachments are (repeatable)', repeatable)
    .option(
      '--tz <zone>',
      "the phone's IANA time zone, for exported chats (default: this computer's)",
    )
    .option(
      '--date-order <dmy|mdy|ymd>',
      'for exported chats whose dates do not show it',
      parseDateOrder,
    )
    .option('--me <name>', 'your name, as exported chats show it')
    .option('--country <code>', 'of contacts without a country code: DE or +49 (default: your own)')
    .option('--encoding <name>', 'of text files that are not Unicode, such as windows-1251')
    .option('--account <name>', 'whose WhatsApp this is (default: told from its content)')
    .option('--salvage', 'import what a damaged source still gives');
  addCustodyOptions(command)
    .option('--json', 'report as JSON')
    .addHelpText(
      'after',
      examples(
        'wakit-forensic import msgstore.db.crypt15 --key my-key.txt --archive chats.wakit',
        'wakit-forensic import backups --archive chats.wakit --contacts contacts.vcf',
        'wakit-forensic import msgstore.db wa.db --media WhatsApp/Media --archive chats.wakit',
        'wakit-forensic import "WhatsApp Chat - Ann.zip" --tz Europe/Berlin --me Ben --archive chats.wakit',
        'wakit-forensic import iphone-backup --archive chats.wakit',
      ),
    )
    .action(async (sources: string[], flags: ImportFlags) => {
      const { importCommand } = await import('../import/command.js');
      await importCommand(sources, flags);
    });
}

export function registerMedia(program: Command): void {
  const statuses = ['missing', 'mismatched', 'linked'];
  const command = program
    .command('media')
    .description('list the attachments that are missing or do not match their hash')
    .requiredOption('--archive <file>', 'the archive');
  addFilterOptions(command)
    .addOption(new Option('--status <status>', 'list these instead').choices(statuses))
    .option('--json', 'print an array, with the expected path, size and SHA-256 of each')
    .addHelpText(
      'after',
      examples(
        'wakit-forensic media --archive chats.wakit',
        'wakit-forensic media --archive chats.wakit --status mismatched --json',
      ),
    )
    .action(async (flags: MediaFlags) => {
      const { reportMedia } = await import('../import/media-report.js');
      await reportMedia(flags);
    });
}
