import type { Command, Option } from 'commander';

export type Shell = 'bash' | 'zsh' | 'fish';

/** Each script asks the command itself, so it never goes stale, and falls back on file names. */
export function completionScript(shell: Shell, program: string): string {
  const name = `_${program.replaceAll('-', '_')}`;
  const ask = `${program} __complete --`;
  switch (shell) {
    case 'bash':
      return `${name}() { COMPREPLY=($(${ask} "\${COMP_WORDS[@]:1:COMP_CWORD}")); }
complete -o default -F ${name} ${program}`;
    case 'zsh':
      return `${name}() {
  local -a found=(\${(f)"$(${ask} "\${(@)words[2,CURRENT]}")"})
  if (( $#found )); then compadd -a found; else _files; fi
}
compdef ${name} ${program}`;
    case 'fish':
      return `function ${name}
  set -l current (commandline -ct)
  ${ask} (commandline -opc)[2..] "$current"
end
complete -c ${program} -f -n '${name} | string length -q' -a '(${name})'`;
  }
}

function optionsOf(command: Command): Option[] {
  const own = command.createHelp().visibleOptions(command);
  return [...own, ...(command.parent?.options ?? [])];
}

function candidates(program: Command, finished: readonly string[], current: string): string[] {
  let command = program;
  let awaitingValue: Option | undefined;
  let operands = 0;
  for (const word of finished) {
    const subcommand = command.commands.find((each) => each.name() === word);
    if (awaitingValue) awaitingValue = undefined;
    else if (word.startsWith('-')) {
      awaitingValue = optionsOf(command).find(
        ({ long, short, required }) => required && (word === long || word === short),
      );
    } else if (subcommand) command = subcommand;
    else operands++;
  }
  if (awaitingValue) return awaitingValue.argChoices ?? [];
  if (current.startsWith('-')) return optionsOf(command).flatMap(({ long }) => long ?? []);
  const subcommands = command.createHelp().visibleCommands(command);
  const choices = command.registeredArguments[operands]?.argChoices ?? [];
  return [...subcommands.map((each) => each.name()), ...choices];
}

/** What the last of `words`, which is being typed, may become. */
export function complete(program: Command, words: readonly string[]): string[] {
  const current = words.at(-1) ?? '';
  const all = new Set(candidates(program, words.slice(0, -1), current));
  return [...all].filter((candidate) => candidate.startsWith(current));
}
