import { examples, runProgram, sweepScratchFolders } from '@wakit/cli-kit';
import { Command } from 'commander';
import { registerAcquire } from './commands/acquire.js';
import { registerDecrypt } from './commands/decrypt.js';
import { registerDevices } from './commands/devices.js';
import { registerEncrypt } from './commands/encrypt.js';
import { registerExport } from './commands/export.js';
import { registerImport, registerMedia } from './commands/import.js';
import { registerInspect } from './commands/inspect.js';
import { registerKeys } from './commands/keys.js';
import {
  registerDiff,
  registerOverviews,
  registerSeal,
  registerSearch,
} from './commands/reading.js';
import { registerReport } from './commands/report.js';
import { registerVerify } from './commands/verify.js';
import { registerView } from './commands/view.js';
import { registerGuidedFlow } from './guided/register.js';

const COMMANDS = [
  registerDevices,
  registerAcquire,
  registerImport,
  registerView,
  registerSearch,
  registerExport,
  registerOverviews,
  registerDiff,
  registerMedia,
  registerSeal,
  registerDecrypt,
  registerEncrypt,
  registerInspect,
  registerKeys,
  registerVerify,
  registerReport,
  registerGuidedFlow,
];

const EXAMPLES = examples(
  'wakit-forensic    with no arguments, guides you from phone to chats',
  'wakit-forensic import msgstore.db.crypt15 --key key.txt --archive chats.wakit',
  'wakit-forensic view --archive chats.wakit',
  'wakit-forensic search birthday --archive chats.wakit',
);

/** `manifest` is this package's package.json. */
export function main(manifest: URL): Promise<void> {
  const program = new Command('wakit-forensic')
    .description('Turn WhatsApp backups into a verified, searchable archive.')
    .addHelpText('after', EXAMPLES);
  sweepScratchFolders();
  return runProgram(program, manifest, COMMANDS);
}
