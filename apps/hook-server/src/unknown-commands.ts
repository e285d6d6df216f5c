import type { Command } from 'commander';

/** Commander would take `hooks delete x` for `hooks list delete x`, and complain about that. */
export function refuseUnknownCommands(program: Command): void {
  for (const group of program.commands) {
    group.hook('preSubcommand', (_group, chosen) => {
      const [word = chosen.name()] = group.args;
      if (word === chosen.name() || word.startsWith('-')) return;
      const names = group.commands.map((command) => command.name()).join(', ');
      group.error(`error: unknown command '${word}'. Choose from ${names}.`);
    });
  }
}
