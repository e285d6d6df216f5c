import { existsSync, readFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { decodeText, WakitError } from '@wakit/contracts';
import type { Command } from 'commander';

export const CLI_FILE = '.whatshooked-cli.json';

export interface ConnectionFlags {
  server?: string;
  authKey?: string;
  username?: string;
  password?: string;
}

export interface Connection extends ConnectionFlags {
  server: string;
}

export function addConnectionOptions(program: Command): void {
  program
    .option('--server <url>', 'the server to manage (default: http://localhost:8080)')
    .option('--auth-key <key>', 'an API key; safer in WHATSHOOKED_AUTH_KEY or the settings file')
    .option('--username <name>', 'or a name to sign in with')
    .option('--password <password>', 'and its password; asked for on a terminal')
    .option('--json', 'print the result as JSON');
}

const invalid = (message: string, remedy: string): WakitError =>
  new WakitError('CONFIG_INVALID', message, { kind: 'usage', remedy });

const isGiven = (value: unknown): value is string =>
  typeof value === 'string' && value.trim() !== '';

function readSettingsFile(): Record<string, unknown> {
  const path = [CLI_FILE, join(homedir(), '.whatshooked', 'cli.json')].find(existsSync);
  if (!path) return {};
  const text = decodeText(readFileSync(path), path).trim();
  try {
    const settings = JSON.parse(text || '{}') as Record<string, unknown>;
    return Object.fromEntries(
      Object.entries(settings).map(([name, value]) => [name.trim().toLowerCase(), value]),
    );
  } catch {
    // The parser's own message would quote the file, and with it perhaps the key.
    throw invalid(`${path} is not valid JSON.`, 'Write it as {"server_url": "http://…"}.');
  }
}

/** Each setting comes from a flag, else the environment, else the settings file. */
export function readConnection(flags: ConnectionFlags): Connection {
  const file = readSettingsFile();
  const sources = (flag: string | undefined, name: string): unknown[] => [
    flag,
    process.env[`WHATSHOOKED_${name.toUpperCase()}`],
    file[name],
  ];
  const setting = (flag: string | undefined, name: string): string | undefined =>
    sources(flag, name).find(isGiven);
  const address = setting(flags.server, 'server_url')?.trim() ?? 'http://localhost:8080';
  const server = (address.includes('://') ? address : `http://${address}`).replace(/\/+$/, '');
  if (!/^https?:\/\/[^@/]+(\/|$)/i.test(server) || !URL.canParse(server)) {
    throw invalid(
      "The server's address is not a plain http(s) URL.",
      'Write it as http://localhost:8080, and give credentials apart.',
    );
  }
  const authKey = setting(flags.authKey, 'auth_key')?.trim();
  if (authKey && /[^\x20-\x7e]/.test(authKey)) {
    throw invalid('The API key holds a character that no header can carry.', 'Copy it again.');
  }
  // Or --username would lose to an admin's key in the settings file, and act with its rights.
  const rank = (flag: string | undefined, name: string): number =>
    [...sources(flag, name), 'none'].findIndex(isGiven);
  const keyLead = rank(flags.username, 'username') - rank(flags.authKey, 'auth_key');
  return {
    server,
    authKey: keyLead >= 0 ? authKey : undefined,
    username: keyLead <= 0 ? setting(flags.username, 'username')?.trim() : undefined,
    password: setting(flags.password, 'password'),
  };
}
