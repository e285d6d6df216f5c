import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { encryptBackup, generateKey } from '@wakit/crypto-backup';
import { isolatedEnv, LAUNCHERS, runCommand, tempFolder } from '@wakit/test-support';

export const KEY = generateKey();
export const OTHER_KEY = generateKey();
export const DATABASE = Buffer.from(
  `SQLite format 3\0${Array.from({ length: 30_000 }, (_, row) => row * 7919).join()}`,
);

/** A working folder and a home of their own, in which to run wakit-forensic. */
export function workplace(variables: NodeJS.ProcessEnv = {}) {
  const cwd = tempFolder();
  const config = join(tempFolder(), 'config');
  const env = {
    ...isolatedEnv(),
    ...variables,
    WAKIT_CONFIG_DIR: config,
    WAKIT_KEY_STORE_PROTECTION: 'machine',
  };
  function path(name: string) {
    mkdirSync(dirname(join(cwd, name)), { recursive: true });
    return join(cwd, name);
  }
  const run = (args: string[], more = {}, input?: string) =>
    runCommand('wakit-forensic', args, { cwd, env: { ...env, ...more }, input });
  return {
    cwd,
    env,
    storePath: join(config, 'key-store.json'),
    path,
    run,
    /** For a command that is to be signalled. `exited` gives its exit code, or else its signal. */
    start(args: string[]) {
      const options = { cwd, env, stdio: 'ignore' } as const;
      const child = spawn(process.execPath, [LAUNCHERS['wakit-forensic'], ...args], options);
      return { child, exited: once(child, 'exit').then(([code, signal]) => code ?? signal) };
    },
    /** The entries of a custody log, without its seal. */
    log: (name: string) =>
      readFileSync(join(cwd, name), 'utf8')
        .trim()
        .split('\n')
        .slice(0, -1)
        .map((line) => JSON.parse(line)),
    files: () => readdirSync(cwd).sort(),
    write: (name: string, content: string | Uint8Array) => writeFileSync(path(name), content),
    backup: (name: string, key = KEY, content: Uint8Array = DATABASE) =>
      encryptBackup(content, path(name), { key, jidSuffix: '67' }),
    savedKeys: async (more = {}) =>
      JSON.parse((await run(['keys', 'list', '--json'], more)).stdout),
  };
}
