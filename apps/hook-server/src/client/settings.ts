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
    .option('--auth-key <key>', 'its API key; safer in WHATSHOOKED_AUTH_KEY or the settings file')
    .option('--username <name>', 'its user name, for Basic authentication')
    .option('--password <password>', 'and password')
    .option('--json', 'print the result as JSON');
}

const invalid = (message: string, remedy: string): WakitError =>
  new WakitError('CONFIG_INVALID', message, { kind: 'usage', remedy });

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
  const setting = (flag: string | undefined, name: string): string | undefined =>
    [flag, process.env[`WHATSHOOKED_${name.toUpperCase()}`], file[name]].find(
      (value): value is string => typeof value === 'string' && value.trim() !== '',
    );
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
  return {
    server,
    authKey,
    username: setting(flags.username, 'username')?.trim(),
    password: setting(flags.password, 'password'),
  };
}
