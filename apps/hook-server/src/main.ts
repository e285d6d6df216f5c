import { examples, runProgram } from '@wakit/cli-kit';
import { Command } from 'commander';
import { addConnectionOptions } from './client/settings.js';
import { accountsCommands } from './commands/accounts.js';
import { auditCommand } from './commands/audit.js';
import { deliveriesCommands } from './commands/deliveries.js';
import { healthCommand } from './commands/health.js';
import { hooksCommands } from './commands/hooks.js';
import { initCommand } from './commands/init.js';
import { keysCommands } from './commands/keys.js';
import { listenCommand } from './commands/listen.js';
import { moveCommand } from './commands/move.js';
import { sendCommand } from './commands/send.js';
import { serveCommand } from './commands/serve.js';
import { usersCommands, whoamiCommand } from './commands/users.js';
import { refuseUnknownCommands } from './unknown-commands.js';
import { fromWhatsHookedServer } from './whatshooked-arguments.js';

process.argv.push(...fromWhatsHookedServer(process.argv.splice(2)));

const program = new Command('wakit-hooks')
  .description('Send WhatsApp messages to webhooks and back, with none lost.')
  .configureHelp({ showGlobalOptions: true })
  .addHelpText(
    'after',
    examples(
      'wakit-hooks init                 write config.json',
      'wakit-hooks serve                run the server and its web console',
      'wakit-hooks listen               print what the example hook gets',
      'wakit-hooks hooks test           send it a sample event',
      'wakit-hooks accounts add         pair a phone',
      'wakit-hooks users add olive      let someone else in',
    ),
  );

await runProgram(program, new URL('../package.json', import.meta.url), [
  addConnectionOptions,
  initCommand,
  serveCommand,
  listenCommand,
  healthCommand,
  hooksCommands,
  accountsCommands,
  sendCommand,
  deliveriesCommands,
  usersCommands,
  keysCommands,
  whoamiCommand,
  auditCommand,
  moveCommand,
  refuseUnknownCommands,
]);
