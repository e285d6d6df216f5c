import { randomBytes } from 'node:crypto';
import { chmodSync, existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { examples, inform, integerBetween, print, warn } from '@wakit/cli-kit';
import { WakitError } from '@wakit/contracts';
import type { Command } from 'commander';
import { CLI_FILE } from '../client/settings.js';
import { LISTEN_PORT } from './listen.js';

interface InitFlags {
  config: string;
  port: number;
  hookUrl: string;
  force?: boolean;
}

function writePrivate(path: string, value: unknown): void {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, `${JSON.stringify(value, null, 2)}\n`, { mode: 0o600 });
  chmodSync(path, 0o600);
  print(`Wrote ${path}`);
}

async function init({ config: path, port, hookUrl, force }: InitFlags): Promise<void> {
  if (existsSync(path) && !force) {
    throw new WakitError('FILE_EXISTS', `${path} already exists.`, {
      kind: 'usage',
      remedy: 'Add --force to replace it.',
    });
  }
  const { generateSecret, hookSchema } = await import('@wakit/webhook-hooks');
  const hook = { id: 'example', name: 'Example', url: hookUrl, secret: generateSecret() };
  if (!hookSchema.safeParse(hook).success) {
    throw new WakitError('INVALID_HOOK', '--hook-url is not an http(s) URL.', { kind: 'usage' });
  }
  const authKey = randomBytes(24).toString('base64url');
  writePrivate(path, {
    server: { host: '127.0.0.1', port, default_country_code: '', auth_key: authKey },
    whatsapp: [],
    hooks: [hook],
    data_dir: 'data',
    log_level: 'info',
  });
  const cliPath = join(dirname(path), CLI_FILE);
  if (existsSync(cliPath) && !force) warn(`${cliPath} was left as it is, without the new key.`);
  else writePrivate(cliPath, { server_url: `http://127.0.0.1:${port}`, auth_key: authKey });
  inform(`
Both hold secrets: keep them out of version control. Next, in that folder:
  wakit-hooks serve                   run the server
  wakit-hooks listen                  in a second terminal, unless the hook's URL is your own
  wakit-hooks hooks test              see a delivery
  wakit-hooks accounts add --id main  pair a phone
Or open http://127.0.0.1:${port}/ and sign in with the auth_key in ${path}.`);
}

export function initCommand(program: Command): void {
  program
    .command('init')
    .description('write a working config, with a new API key and an example hook')
    .option('-c, --config <file>', 'the file to write', 'config.json')
    .option('--port <number>', "the server's port", integerBetween(1, 65_535), 8080)
    .option('--hook-url <url>', "the example hook's URL", `http://127.0.0.1:${LISTEN_PORT}/`)
    .option('--force', 'replace existing files')
    .addHelpText(
      'after',
      examples('wakit-hooks init', 'wakit-hooks init --hook-url https://example.com/in'),
    )
    .action(init);
}
