import { examples, integerBetween, type Registration } from '@wakit/cli-kit';
import type { ServeFlags } from './config/load.js';

export const SERVE_EXAMPLES = examples(
  'wakit-api serve --db shop.db',
  'wakit-api serve --db postgres://localhost/shop --writable --port 3000',
  'wakit-api serve --archive chats.wakit',
  'wakit-api serve --db shop.db --writable --mqtt 1883 --events redis://127.0.0.1',
  'wakit-api serve --config api.yaml',
  'WAKIT_API_AUTH_API_KEYS=my-secret-key wakit-api serve --db shop.db --host 0.0.0.0',
);

export const registerServe: Registration = (program) => {
  program
    .command('serve')
    .description('serve an existing database or archive, read-only unless told otherwise')
    .option('--db <file|url>', 'a SQLite file or a postgres:// URL')
    .option('--archive <file>', 'a wakit archive, served with its viewer')
    .option('--writable', 'allow creates, updates and deletes')
    .option('-c, --config <file>', 'a JSON or YAML file of settings')
    .option('--host <address>', 'where to listen (default: 127.0.0.1)')
    .option('--port <number>', 'its port; 0 for any (default: 8080)', integerBetween(0, 65_535))
    .option('--mqtt <port|url>', 'also speak MQTT: on a port of its own, or through a broker')
    .option('--events <url|file>', 'share changes with other instances through this store')
    .option('--insecure', 'allow an address other than loopback without credentials')
    .option('--log-level <level>', 'trace, debug, info, warn, error or silent (default: info)')
    .addHelpText('after', '\nFlags override WAKIT_API_* variables, which override the file.')
    .addHelpText('after', SERVE_EXAMPLES)
    .action(async (flags: ServeFlags) => {
      const { serve } = await import('./serve/serve.js');
      await serve(flags);
    });
};
