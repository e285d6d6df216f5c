import { readFileSync } from 'node:fs';
import { errorCode, EXIT_CODES, terminalSafe, toWakitError } from '@wakit/contracts';
import { Argument, type Command, CommanderError } from 'commander';
import type { Shell } from './completion.js';
import { paint, print } from './output.js';

/** Adds one command, or a family of them. Its actions import their libraries on demand. */
export type Registration = (program: Command) => void;

/** The "Examples" section of a command's help: `command.addHelpText('after', examples(...))`. */
export function examples(...lines: string[]): string {
  return `\nExamples:\n${lines.map((line) => `  ${line}`).join('\n')}`;
}

/** Prints a failure as its cause and remedy, and returns the exit code that it calls for. */
export function reportError(thrown: unknown): number {
  const error = toWakitError(thrown);
  process.stderr.write(`${paint('red', 'error:')} ${terminalSafe(error.message)}\n`);
  if (error.remedy) process.stderr.write(`${terminalSafe(error.remedy)}\n`);
  if (process.env.WAKIT_DEBUG) console.error(thrown);
  return EXIT_CODES[error.kind];
}

function registerCompletion(program: Command): void {
  const name = program.name();
  program
    .command('completion')
    .description('print a script that completes commands and flags in your shell')
    .addArgument(new Argument('<shell>', 'your shell').choices(['bash', 'zsh', 'fish']))
    .addHelpText(
      'after',
      examples(
        `eval "$(${name} completion bash)"    in ~/.bashrc`,
        `eval "$(${name} completion zsh)"     in ~/.zshrc, after compinit`,
        `${name} completion fish | source     in config.fish`,
      ),
    )
    .action(async (shell: Shell) => {
      const { completionScript } = await import('./completion.js');
      print(completionScript(shell, name));
    });
  program.command('__complete [words...]', { hidden: true }).action(async (words: string[]) => {
    const { complete } = await import('./completion.js');
    for (const candidate of complete(program, words)) print(candidate);
  });
}

/** Parses the command line and runs it, with the version from `manifest` and wakit's exit codes. */
export async function runProgram(
  program: Command,
  manifest: URL,
  registrations: readonly Registration[],
): Promise<void> {
  const { version } = JSON.parse(readFileSync(manifest, 'utf8')) as { version: string };
  program.version(version).exitOverride().showHelpAfterError('Add --help to see the usage.');
  for (const register of [...registrations, registerCompletion]) register(program);

  // A reader such as `head` may stop early.
  process.stdout.on('error', (error) => {
    process.exit(errorCode(error) === 'EPIPE' ? 0 : reportError(error));
  });
  try {
    await program.parseAsync();
  } catch (error) {
    if (!(error instanceof CommanderError)) process.exitCode = reportError(error);
    else process.exitCode = error.exitCode === 0 ? 0 : EXIT_CODES.usage;
  }
}
