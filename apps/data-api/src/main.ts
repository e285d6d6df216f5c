import { runProgram } from '@wakit/cli-kit';
import { Command } from 'commander';
import { registerServe, SERVE_EXAMPLES } from './serve-command.js';

const program = new Command('wakit-api')
  .description('Serve a SQLite or PostgreSQL database as a ResolveSpec API.')
  .addHelpText('after', SERVE_EXAMPLES);

await runProgram(program, new URL('../package.json', import.meta.url), [registerServe]);
