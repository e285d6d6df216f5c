import type { Command } from 'commander';

/** With no arguments and no terminal, commander prints the help as a usage error. */
export function registerGuidedFlow(program: Command): void {
  if (process.argv.length > 2 || !process.stdin.isTTY || !process.stdout.isTTY) return;
  program.action(async () => {
    const { runGuidedFlow } = await import('./flow.js');
    await runGuidedFlow();
  });
}
