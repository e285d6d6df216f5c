import { examples } from '@wakit/cli-kit';
import type { Command } from 'commander';
import type { VerifyFlags } from '../custody/check.js';
import { addHeadOption } from '../custody/options.js';

export function registerVerify(program: Command): void {
  const command = program
    .command('verify')
    .description('check a custody log and its files; exit 7 if anything changed')
    .argument('<folder|archive>', 'an acquisition, an archive or a decrypted file');
  addHeadOption(command)
    .option('--json', 'report as JSON')
    .addHelpText(
      'after',
      examples('wakit-forensic verify backups', 'wakit-forensic verify chats.wakit --head "$HASH"'),
    )
    .action(async (target: string, flags: VerifyFlags) => {
      const { verify } = await import('../custody/check.js');
      await verify(target, flags);
    });
}
