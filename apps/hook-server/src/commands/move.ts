import { examples, inform, print, printJson, warn } from '@wakit/cli-kit';
import { formatCount, WakitError } from '@wakit/contracts';
import type { Command } from 'commander';
import { addConfigOptions, type ConfigFlags, readConfig } from './serve.js';

async function move(url: string | undefined, flags: ConfigFlags, command: Command): Promise<void> {
  const config = await readConfig(flags, { database_url: url });
  if (!config.database_url) {
    throw new WakitError('MISSING_OPTION', 'There is no PostgreSQL database to move to.', {
      kind: 'usage',
      remedy: 'Give its URL, or set database_url in the config.',
    });
  }
  const { moveToPostgres } = await import('@wakit/gateway');
  const { rows, mediaFiles, missingMediaFiles } = await moveToPostgres(config, config.database_url);
  if (command.optsWithGlobals().json) {
    return printJson({ rows, media_files: mediaFiles, missing_media_files: missingMediaFiles });
  }
  const moved = [
    formatCount(rows.accounts ?? 0, 'account'),
    formatCount(rows.hooks ?? 0, 'hook'),
    formatCount(rows.events ?? 0, 'event'),
    formatCount(rows.deliveries ?? 0, 'delivery', 'deliveries'),
    formatCount(mediaFiles, 'media file'),
  ];
  print(`Moved ${moved.join(', ')}.`);
  if (missingMediaFiles > 0) warn(`${formatCount(missingMediaFiles, 'media file')} had gone.`);
  if (url) inform('Now set database_url in the config, and start the server.');
  inform(`Never serve from ${config.data_dir} again: its copy of the logins is now out of date.`);
}

export function moveCommand(program: Command): void {
  addConfigOptions(program.command('move-to-postgres'))
    .description('copy a stopped SQLite installation to PostgreSQL, pairings included')
    .argument('[url]', "an unused database (default: the config's database_url)")
    .addHelpText('after', examples('wakit-hooks move-to-postgres postgres://wakit@db/wakit'))
    .action(move);
}
