import { examples, integerBetween } from '@wakit/cli-kit';
import { type Command, Option } from 'commander';
import { addCustodyOptions } from '../custody/options.js';
import { addFilterOptions, addZoneOption } from '../filters.js';
import type { DiffFlags } from '../reading/diff.js';
import type { OverviewOptions } from '../reading/overview.js';
import type { SealFlags } from '../reading/seal.js';
import type { SearchFlags } from '../reading/search.js';

const MAX_RESULTS = 1_000_000;

function archiveCommand(
  program: Command,
  name: string,
  description: string,
  ...usage: string[]
): Command {
  const lines = usage.map((rest) => `wakit-forensic ${name} ${rest}`);
  return program
    .command(name)
    .description(description)
    .requiredOption('--archive <file>', 'the archive')
    .addHelpText('after', examples(...lines));
}

export function registerSearch(program: Command): void {
  const command = archiveCommand(
    program,
    'search',
    'find messages, newest first, ignoring case and accents',
    'birthday --archive chats.wakit',
    `'"see you" tomor*' --archive chats.wakit --chat Family --since 2023-01-01`,
    'invoice --archive chats.wakit --type document --json',
  ).argument('<query...>', 'words that must all occur; "a phrase"; a prefix*');
  addFilterOptions(command)
    .option('--limit <n>', 'how many to show', integerBetween(1, MAX_RESULTS), 50)
    .option(
      '--offset <n>',
      'how many to pass over first',
      integerBetween(0, Number.MAX_SAFE_INTEGER),
      0,
    )
    .option('--remnants', 'search the text that outlived its message instead')
    .option('--json', 'print an array of message records')
    .action(async (words: string[], flags: SearchFlags) => {
      const { search } = await import('../reading/search.js');
      await search(words.join(' '), flags);
    });
}

export function registerOverviews(program: Command): void {
  const overviews = [
    ['chats', 'list the chats, most recently active first', 'showChats'],
    ['stats', 'count what an archive holds', 'showStats'],
    ['sources', 'list the files that an archive was made from, with their hashes', 'showSources'],
  ] as const;
  for (const [name, description, show] of overviews) {
    const command = archiveCommand(
      program,
      name,
      description,
      '--archive chats.wakit',
      '--archive chats.wakit --json',
    );
    if (name !== 'stats') addZoneOption(command);
    command.option('--json', 'print JSON').action(async (options: OverviewOptions) => {
      await (await import('../reading/overview.js'))[show](options);
    });
  }
}

export function registerDiff(program: Command): void {
  const command = archiveCommand(
    program,
    'diff',
    'list the messages that a later source edits, deletes or lacks',
    '--archive chats.wakit',
    '--archive chats.wakit --from 1 --to 2 --kind absent --json',
  );
  addFilterOptions(command)
    .option('--from <source>', 'only changes since this source: its number, name or SHA-256')
    .option('--to <source>', 'only changes that this source shows or, with --from, up to it')
    .addOption(
      new Option('--kind <kind>', 'only this kind of change').choices([
        'edited',
        'deleted',
        'absent',
      ]),
    )
    .option('--json', 'print an array of message records, each with its "changes"')
    .action(async (flags: DiffFlags) => (await import('../reading/diff.js')).diff(flags));
}

export function registerSeal(program: Command): void {
  const description = 'make an archive refuse all writes, for good';
  addCustodyOptions(
    archiveCommand(program, 'seal', description, '--archive case-17.wakit --case 17'),
  ).action(async (flags: SealFlags) => (await import('../reading/seal.js')).seal(flags));
}
