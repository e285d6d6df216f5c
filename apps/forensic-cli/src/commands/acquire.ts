import { examples, integerBetween } from '@wakit/cli-kit';
import { type Command, Option } from 'commander';
import { addCustodyOptions } from '../custody/options.js';
import type { AcquireFlags } from '../phone/acquire.js';
import { addPhoneOptions } from '../phone/options.js';

function addUser(text: string, earlier: number[] = []): number[] {
  return [...earlier, integerBetween(0, 999_999)(text)];
}

export function registerAcquire(program: Command): void {
  const root = new Option('--root', 'also the key files and live databases of a rooted phone');
  const command = program
    .command('acquire')
    .description("copy WhatsApp's backups from an Android phone, and log their hashes")
    .option('-o, --output <folder>', 'gets one folder for each phone', 'backups')
    .option('--from <folder>', "read a copied folder, or Termux's storage; --serial names it")
    .option('--media', 'also photos, videos, voice notes and documents')
    .addOption(root.conflicts('from'))
    .option('--user <id>', 'only this Android user (repeatable)', addUser)
    .addOption(new Option('--app <name>', 'only this app').choices(['messenger', 'business']))
    .option('--list', 'show what there is, and copy nothing');
  addCustodyOptions(addPhoneOptions(command))
    .option('--force', 'replace earlier copies of files that have changed')
    .option('--json', 'report as JSON')
    .addHelpText(
      'after',
      examples(
        'wakit-forensic acquire',
        'wakit-forensic acquire --serial R58M12ABCDE --media --case 2026-014 -o evidence',
        'wakit-forensic acquire --from /media/sdcard/WhatsApp',
      ),
    )
    .action(async (flags: AcquireFlags) => {
      const { acquire } = await import('../phone/acquire.js');
      await acquire(flags);
    });
}
