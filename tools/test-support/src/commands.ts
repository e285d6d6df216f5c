import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { tempFolder } from './folders.js';

export const WORKSPACE_ROOT = fileURLToPath(new URL('../../..', import.meta.url));

export const LAUNCHERS = {
  'wakit-forensic': `${WORKSPACE_ROOT}apps/forensic-cli/bin/wakit-forensic.js`,
  'wakit-hooks': `${WORKSPACE_ROOT}apps/hook-server/bin/wakit-hooks.js`,
  'wakit-api': `${WORKSPACE_ROOT}apps/data-api/bin/wakit-api.js`,
} as const;

export interface CommandResult {
  code: number | null;
  stdout: string;
  stderr: string;
}

export interface CommandOptions {
  cwd?: string;
  env?: NodeJS.ProcessEnv;
  input?: string | Uint8Array;
}

/** An environment with its own home, so that no test sees the user's settings or keys. */
export function isolatedEnv(home: string = tempFolder()): NodeJS.ProcessEnv {
  return { PATH: process.env.PATH, HOME: home, TZ: 'UTC' };
}

/** Runs one of the three commands to its end. Pass the same `env` to share a home between runs. */
export async function runCommand(
  command: keyof typeof LAUNCHERS,
  args: string[],
  { cwd = tempFolder(), env = isolatedEnv(), input }: CommandOptions = {},
): Promise<CommandResult> {
  const child = spawn(process.execPath, [LAUNCHERS[command], ...args], { cwd, env });
  const result = { stdout: '', stderr: '' };
  child.stdout.setEncoding('utf8').on('data', (text: string) => (result.stdout += text));
  child.stderr.setEncoding('utf8').on('data', (text: string) => (result.stderr += text));
  child.stdin.on('error', () => undefined).end(input);
  const [code] = (await once(child, 'close')) as [number | null];
  return { code, ...result };
}
