import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { examples, inform, integerBetween } from '@wakit/cli-kit';
import { terminalSafe, WakitError } from '@wakit/contracts';
import type { Gateway, GatewayConfig } from '@wakit/gateway';
import type { Command } from 'commander';

const EXIT_DELAY_MS = 100;
const RULE = '='.repeat(40);

export interface ConfigFlags {
  config: string;
  dataDir?: string;
}

interface ServeFlags extends ConfigFlags {
  host?: string;
  port?: number;
  insecure?: boolean;
  logLevel?: string;
}

export function addConfigOptions(command: Command): Command {
  return command
    .option('-c, --config <file>', 'the config file, JSON or YAML', 'config.json')
    .option('--data-dir <folder>', 'where the SQLite database and media are kept');
}

export async function readConfig(flags: ConfigFlags, more = {}): Promise<GatewayConfig> {
  if (!existsSync(flags.config)) {
    throw new WakitError('CONFIG_MISSING', `There is no config file ${flags.config}.`, {
      kind: 'usage',
      remedy: 'Name one with --config, or write one with "wakit-hooks init".',
    });
  }
  const { loadGatewayConfig } = await import('@wakit/gateway');
  const dataDir = flags.dataDir && resolve(flags.dataDir);
  return loadGatewayConfig(flags.config, { data_dir: dataDir, ...more });
}

export async function printQr(accountId: string, phone: string, qr: string): Promise<void> {
  const { qrToTerminal } = await import('@wakit/whatsapp-link');
  const heading = terminalSafe(`WhatsApp QR Code for account: ${accountId}\nPhone: ${phone}`);
  const advice = 'Scan this QR code with WhatsApp on your phone:';
  process.stdout.write([RULE, heading, RULE, advice, await qrToTerminal(qr), RULE, ''].join('\n'));
}

async function showQrCodes({ broker, registry }: Gateway): Promise<void> {
  type QrEvent = { account_id: string; phone_number: string; qr_code: string };
  await broker.subscribe<QrEvent>('whatsapp.qr.code', async ({ payload }) => {
    const { account_id: id, phone_number: phone, qr_code: qr } = payload;
    if (registry.known(id)?.show_qr) await printQr(id, phone, qr);
  });
}

async function serve(flags: ServeFlags): Promise<void> {
  const config = await readConfig(flags, {
    'server.host': flags.host,
    'server.port': flags.port,
    'server.insecure': flags.insecure,
    log_level: flags.logLevel,
  });
  const { createGateway } = await import('@wakit/gateway');
  const gateway = await createGateway(config);
  try {
    await showQrCodes(gateway);
    const stopped = gateway.server.runUntilSignal();
    const urls = await gateway.start();
    if (process.stderr.isTTY) {
      inform(
        `wakit-hooks is listening on ${urls.join(', ')}. Its console is at ${urls[0]}/console/`,
      );
    }
    await stopped;
  } finally {
    await gateway.stop();
  }
  // Baileys leaves timers running after its sockets have closed.
  setTimeout(() => process.exit(), EXIT_DELAY_MS).unref();
}

export function serveCommand(program: Command): void {
  addConfigOptions(program.command('serve'))
    .description('run the server')
    .option('--host <address>', 'the address to listen on')
    .option('--port <number>', 'the port to listen on', integerBetween(0, 65_535))
    .option('--insecure', 'listen beyond loopback although no credentials are set')
    .option('--log-level <level>', 'trace, debug, info, warn, error or silent (default: info)')
    .addHelpText(
      'after',
      examples(
        'wakit-hooks serve --config config.json',
        'WAKIT_HOOKS_DATABASE_URL=postgres://wakit@db/wakit wakit-hooks serve --port 8081',
      ),
    )
    .action(serve);
}
