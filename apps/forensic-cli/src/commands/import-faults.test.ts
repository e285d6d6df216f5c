import { spawnSync } from 'node:child_process';
import { chmodSync, existsSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { encryptBackup, parseKey } from '@wakit/crypto-backup';
import { writeLargeMsgstore, writeMsgstore } from '@wakit/fixtures';
import { LAUNCHERS, tempFolder, waitFor } from '@wakit/test-support';
import { beforeAll, expect, it } from 'vitest';
import { workplace } from '../keys/testing/workplace.js';

const KEY = 'fa17'.repeat(16);
const MESSAGES = 30_000;
const ARCHIVE = 'Médias & «chats» 100%/my archive.wakit';
const inputs = tempFolder();
const [large, small] = [join(inputs, 'größe #1?.crypt15'), join(inputs, 'small one.db')];

const importing = (source) => [
  'import',
  source,
  '--key',
  KEY,
  '--no-save-key',
  '--archive',
  ARCHIVE,
];

beforeAll(async () => {
  writeLargeMsgstore(join(inputs, 'large.db'), { messages: MESSAGES });
  await encryptBackup(join(inputs, 'large.db'), large, { key: parseKey(KEY), level: 1 });
  writeMsgstore(small, [
    { chat: '1@s.whatsapp.net', key: 'K', timestamp: 1, text: 'already here' },
  ]);
});

async function placeWithArchive() {
  const place = workplace();
  await place.run(importing(small));
  const folder = join(place.cwd, ARCHIVE, '..');
  const filesAtFirst = readdirSync(folder);
  return {
    ...place,
    folder,
    async expectToHold(messages) {
      const stats = await place.run(['stats', '--archive', ARCHIVE, '--json']);
      expect(JSON.parse(stats.stdout).messages).toBe(messages);
      expect(await place.run(['verify', ARCHIVE])).toMatchObject({ code: 0 });
      // A killed command's lock holds only a process id, and the next one that writes takes it over.
      expect(readdirSync(folder).filter((name) => !name.endsWith('.lock'))).toEqual(filesAtFirst);
    },
  };
}

it.each(['SIGKILL', 'SIGINT'])(
  '%s mid-import loses nothing and leaves no plaintext',
  async (signal) => {
    const place = await placeWithArchive();
    const { child, exited } = place.start(importing(large));
    const journal = join(place.cwd, `${ARCHIVE}-journal`);
    await waitFor('the import to write', () => existsSync(journal));
    child.kill(signal);
    expect(await exited).not.toBe(0);
    await place.expectToHold(1);

    expect(await place.run(importing(large))).toMatchObject({ code: 0 });
    await place.expectToHold(MESSAGES + 1);
  },
);

it('two imports at once take turns', async () => {
  const place = await placeWithArchive();
  const results = await Promise.all([place.run(importing(large)), place.run(importing(large))]);
  expect(results.map(({ code }) => code)).toEqual([0, 0]);
  await place.expectToHold(MESSAGES + 1);
});

function runUnder(place, wrapper, args) {
  const [program, ...rest] = [...wrapper, process.execPath, LAUNCHERS['wakit-forensic'], ...args];
  return spawnSync(program, rest, { cwd: place.cwd, env: place.env, encoding: 'utf8' });
}

// The limit on a file's size stands in for a full disk, which only root could arrange.
it.runIf(process.platform === 'linux')(
  'running out of room says so, and loses nothing',
  async () => {
    const place = await placeWithArchive();
    const room = statSync(join(inputs, 'large.db')).size + 1;
    const { status, stderr } = runUnder(place, ['prlimit', `--fsize=${room}`], importing(large));
    expect([status, stderr]).toEqual([
      1,
      expect.stringMatching(/Could not write to .*my archive.*\n.*has room/),
    ]);
    await place.expectToHold(1);
  },
);

it.runIf(process.platform === 'linux')(
  'a read-only folder can be read, and refuses an import by name',
  async () => {
    const place = await placeWithArchive();
    const unprivileged = process.getuid() === 0 ? ['setpriv', '--bounding-set=-dac_override'] : [];
    chmodSync(place.folder, 0o500);
    const refused = runUnder(place, unprivileged, importing(large));
    const searched = runUnder(place, unprivileged, ['search', 'already', '--archive', ARCHIVE]);
    chmodSync(place.folder, 0o700);
    expect([refused.status, refused.stderr]).toEqual([
      2,
      expect.stringMatching(/Permission denied: .*Médias/),
    ]);
    expect(searched.stdout).toContain('already here');
    await place.expectToHold(1);
  },
);
