import { runProgram, sweepScratchFolders } from '@wakit/cli-kit';
import { Command } from 'commander';
import { registerDecrypt } from './commands/decrypt.js';
import { registerEncrypt } from './commands/encrypt.js';
import { registerInspect } from './commands/inspect.js';
import { registerKeys } from './commands/keys.js';

const program = new Command('wakit-forensic').description(
  'Turn WhatsApp backups into a verified, searchable archive.',
);

sweepScratchFolders();
await runProgram(program, new URL('../package.json', import.meta.url), [
  registerDecrypt,
  registerEncrypt,
  registerInspect,
  registerKeys,
]);
