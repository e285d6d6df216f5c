import { spawnSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { readdirSync, watch } from 'node:fs';
import { join } from 'node:path';
import { encryptBackup } from '@wakit/crypto-backup';
import { LAUNCHERS, tempFolder } from '@wakit/test-support';
import { beforeAll, describe, expect, it } from 'vitest';
import { KEY, workplace } from '../keys/testing/workplace.js';

describe.skipIf(process.platform === 'win32')('a decryption that cannot finish', () => {
  const backup = join(tempFolder(), 'backup');
  const args = ['decrypt', backup, '--key', KEY.toHex(), '-o', 'chäts 1.db'];
  const content = Buffer.alloc(256 * 2 ** 20, randomBytes(1000));
  beforeAll(() => encryptBackup(content, backup, { key: KEY }));

  /** Sends the signal once the scratch folder is there. */
  async function signalled(signal: NodeJS.Signals) {
    const here = workplace();
    const { child, exited } = here.start(args);
    const watcher = watch(here.cwd).once('change', () => child.kill(signal));
    const ending = await exited.finally(() => watcher.close());
    return { here, ending };
  }

  it.each([
    ['SIGINT', 130],
    ['SIGTERM', 143],
  ] as const)('leaves nothing after %s', async (signal, code) => {
    const { here, ending } = await signalled(signal);
    expect([ending, here.files()]).toEqual([code, []]);
  });

  it('leaves nothing after SIGKILL, once the next command has run', async () => {
    const { here, ending } = await signalled('SIGKILL');

    await workplace().run(['keys', 'list']);
    expect([ending, here.files()]).toEqual(['SIGKILL', []]);
  });

  it('names a disk that takes no more, and leaves nothing', () => {
    const { cwd, env } = workplace();
    const command = [process.execPath, LAUNCHERS['wakit-forensic'], ...args];
    const { status, stderr } = spawnSync('sh', ['-c', 'ulimit -f 9000; "$@"', 'sh', ...command], {
      cwd,
      env,
    });
    expect([status, readdirSync(cwd)]).toEqual([1, []]);
    expect(stderr.toString()).toContain('too large for that disk');
  });
});
