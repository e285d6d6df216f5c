import { runProgram } from '@wakit/cli-kit';
import { Command } from 'commander';

const program = new Command('wakit-forensic').description(
  'Turn WhatsApp backups into a verified, searchable archive.',
);

await runProgram(program, new URL('../package.json', import.meta.url), []);
