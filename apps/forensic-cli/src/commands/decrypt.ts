import { examples } from '@wakit/cli-kit';
import type { Command } from 'commander';
import { addCustodyOptions } from '../custody/options.js';
import type { DecryptFlags } from '../keys/decrypt-files.js';
import { addKeyOptions, addOwnerOptions } from '../keys/options.js';

export function registerDecrypt(program: Command): void {
  const command = program
    .command('decrypt')
    .description('decrypt a crypt12, crypt14 or crypt15 backup, or every backup below a folder')
    .argument('<file|folder>', 'what to decrypt')
    .option(
      '-o, --output <path>',
      "a file or folder (default: FILE.decrypted.db, or the payload's true extension)",
    );
  addCustodyOptions(addOwnerOptions(addKeyOptions(command)))
    .option('--salvage', 'keep what a damaged backup still gives, unauthenticated')
    .option('--force', 'replace an existing output')
    .option('--json', 'report as JSON')
    .addHelpText(
      'after',
      examples(
        'wakit-forensic decrypt msgstore.db.crypt15',
        'wakit-forensic decrypt msgstore.db.crypt15 --key my-key.txt -o msgstore.db',
        'wakit-forensic decrypt backups --key encrypted_backup.key --key key -o decrypted',
      ),
    )
    .action(async (input: string, flags: DecryptFlags) => {
      const { decryptFiles } = await import('../keys/decrypt-files.js');
      await decryptFiles(input, flags);
    });
}
