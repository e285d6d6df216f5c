import { examples } from '@wakit/cli-kit';
import { type Command, Option } from 'commander';
import { addCustodyOptions } from '../custody/options.js';
import type { ExportFlags } from '../export/run.js';
import { addFilterOptions } from '../filters.js';

export async function exportArchive(flags: ExportFlags): Promise<void> {
  const { runExport } = await import('../export/run.js');
  await runExport(flags);
}

export function registerExport(program: Command): void {
  const format = new Option('--format <format>', 'what to write');
  const records = new Option('--records <kind>', 'what a JSON or CSV export lists');
  const delimiter = new Option('--delimiter <character>', 'between the cells of a CSV export');
  const command = program
    .command('export')
    .description('write chats as web pages, JSON, CSV or text')
    .requiredOption('--archive <file>', 'the archive to read')
    .addOption(format.choices(['html', 'json', 'jsonl', 'csv', 'txt']).makeOptionMandatory())
    .requiredOption('-o, --output <path>', 'a folder for html; otherwise a file, or - for stdout');
  addFilterOptions(command)
    .addOption(records.choices(['messages', 'calls', 'remnants', 'sources']).default('messages'))
    .addOption(delimiter.choices([',', ';']).default(','))
    .option('--force', 'replace that file, or the earlier export in that folder')
    .option('--json', 'report as JSON');
  addCustodyOptions(command)
    .addHelpText(
      'after',
      examples(
        'wakit-forensic export --archive chats.wakit --format html -o chats-html',
        'wakit-forensic export --archive chats.wakit --format txt --chat Family --since 2024-01-01 -o family.txt',
        'wakit-forensic export --archive chats.wakit --format csv --records calls --tz Europe/Berlin -o calls.csv',
        'wakit-forensic export --archive chats.wakit --format jsonl -o - | jq .text',
      ),
    )
    .action(exportArchive);
}
