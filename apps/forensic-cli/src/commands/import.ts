import { examples, repeatable } from '@wakit/cli-kit';
import type { Command } from 'commander';
import { addCustodyOptions } from '../custody/options.js';
import type { ImportFlags } from '../import/run.js';
import { addKeyOptions } from '../keys/options.js';

export function registerImport(program: Command): void {
  const command = program
    .command('import')
    .description('add backups, databases and exported chats to an archive')
    .argument('<source...>', 'files or folders; each file is told by its content')
    .requiredOption('--archive <file>', 'the archive, made if it does not exist');
  addKeyOptions(command)
    .option('--contacts <file>', 'names: wa.db, a vCard file or a CSV (repeatable)', repeatable)
    .option('--media <folder>', 'where the attachments are (repeatable)', repeatable)
    .option('--me <name>', 'your name, as exported chats show it')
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
      ),
    )
    .action(async (sources: string[], flags: ImportFlags) => {
      const { importCommand } = await import('../import/command.js');
      await importCommand(sources, flags);
    });
}
