import { mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { encryptBackup, generateKey } from '@wakit/crypto-backup';
import { isolatedEnv, runCommand, tempFolder } from '@wakit/test-support';

export const KEY = generateKey();
export const OTHER_KEY = generateKey();
export const DATABASE = Buffer.from(
  `SQLite format 3\0${Array.from({ length: 30_000 }, (_, row) => row * 7919).join()}`,
);

/** A working folder and a home of their own, in which to run wakit-forensic. */
export function workplace() {
  const cwd = tempFolder();
  const config = join(tempFolder(), 'config');
  const env = { ...isolatedEnv(), WAKIT_CONFIG_DIR: config, WAKIT_KEY_STORE_PROTECTION: 'machine' };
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
    files: () => readdirSync(cwd).sort(),
    write: (name: string, content: string | Uint8Array) => writeFileSync(path(name), content),
    backup: (name: string, key = KEY, content: Uint8Array = DATABASE) =>
      encryptBackup(content, path(name), { key, jidSuffix: '67' }),
    savedKeys: async (more = {}) =>
      JSON.parse((await run(['keys', 'list', '--json'], more)).stdout),
  };
}
