import { examples } from '@wakit/cli-kit';
import { type Command, Option } from 'commander';
import type { ReportFlags } from '../custody/check.js';
import { addHeadOption } from '../custody/options.js';

export function registerReport(program: Command): void {
  const format = new Option('--format <format>', 'a page, or a list for sha256sum -c');
  const command = program
    .command('report')
    .description('verify, and write a printable custody report')
    .argument('<folder|archive>', 'an acquisition, an archive, or a folder that holds both')
    .option('-o, --output <file>', '- for stdout (default: custody-report.html; for sums, stdout)')
    .addOption(format.choices(['html', 'sums']).default('html'));
  addHeadOption(command)
    .option('--force', 'replace an existing output')
    .addHelpText(
      'after',
      examples(
        'wakit-forensic report backups -o acquisition.html',
        'wakit-forensic report chats.wakit --format sums | sha256sum -c',
      ),
    )
    .action(async (target: string, flags: ReportFlags) => {
      const { report } = await import('../custody/check.js');
      await report(target, flags);
    });
}
