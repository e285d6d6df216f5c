import {
  existsSync,
  mkdirSync,
  readFileSync,
  statSync,
  truncateSync,
  writeFileSync,
} from 'node:fs';
import { dirname } from 'node:path';
import { safeFileName } from '@wakit/contracts';
import { generateKey } from '@wakit/crypto-backup';
import { describe, expect, it } from 'vitest';
import { DATABASE, KEY, OTHER_KEY, workplace } from '../keys/testing/workplace.js';

const withKey = ['--key', KEY.toHex()];

async function withBackup() {
  const here = workplace();
  await here.backup('my bäckup');
  return {
    ...here,
    decrypt: (args = [], env = {}, input?) =>
      here.run(['decrypt', 'my bäckup', ...args], env, input),
  };
}

describe('decrypt FILE', () => {
  it('writes a private database, saves the key, and finds it again', async () => {
    const here = await withBackup();
    const first = await here.decrypt(withKey);
    expect(first).toMatchObject({
      code: 0,
      stderr: expect.stringContaining(`Saved key ${KEY.fingerprint}`),
    });
    expect(first.stdout + first.stderr).not.toContain(KEY.toHex());
    expect(here.files()).toEqual([
      'my bäckup',
      'my bäckup.decrypted.db',
      'my bäckup.decrypted.db.custody.jsonl',
    ]);
    expect(readFileSync(here.path('my bäckup.decrypted.db')).equals(DATABASE)).toBe(true);
    expect(statSync(here.path('my bäckup.decrypted.db')).mode & 0o777).toBe(0o600);

    expect(await here.decrypt()).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('--force'),
    });
    expect(await here.decrypt(['--force'])).toMatchObject({
      code: 0,
      stderr: `Using saved key ${KEY.fingerprint}.\n`,
    });
    // A saved key must not cover for a wrong one that the user named.
    expect((await here.decrypt(['--force', '--key', OTHER_KEY.toHex()])).code).toBe(3);
  });

  it('takes the key from the environment or standard input, and can leave it unsaved', async () => {
    const here = await withBackup();
    expect((await here.decrypt(['--no-save-key'], { WAKIT_KEY: KEY.toHex() })).code).toBe(0);
    expect(
      (await here.decrypt(['--no-save-key', '--key', '-', '-o', 'b'], {}, KEY.toHex())).code,
    ).toBe(0);
    expect(existsSync(here.storePath)).toBe(false);
  });

  it.each([
    ['no key', [], 2, /needs its key.*\n.*Settings > Chats/],
    ['a wrong key', ['--key', OTHER_KEY.toHex()], 3, /Wrong key/],
    ['a password', ['--key', 'hunter two'], 2, /password or passkey cannot decrypt/],
    ['a missing key file', ['--key', 'keys/hunter.txt'], 2, /no such key file/],
    ['a missing folder', [...withKey, '-o', 'gone/out.db'], 2, /No such file or folder: .*gone\n/],
    ['the input as output', [...withKey, '--force', '-o', 'my bäckup'], 2, /is the input file/],
  ])('explains %s, and leaves nothing', async (_, args, code, message) => {
    const here = await withBackup();
    const result = await here.decrypt(args);
    expect(result).toMatchObject({ code, stdout: '', stderr: expect.stringMatching(message) });
    expect(result.stderr).not.toContain('hunter');
    expect([here.files(), existsSync(here.storePath)]).toEqual([['my bäckup'], false]);
  });

  it('salvages a truncated file only when asked, and labels the result', async () => {
    const here = await withBackup();
    truncateSync(here.path('my bäckup'), 50_000);
    expect(await here.decrypt(withKey)).toMatchObject({
      code: 4,
      stderr: expect.stringContaining('--salvage'),
    });
    expect(here.files()).toEqual(['my bäckup']);
    const { stdout, stderr } = await here.decrypt([...withKey, '--salvage', '--json']);
    expect(JSON.parse(stdout)).toMatchObject({
      output: 'my bäckup.salvaged.db',
      authenticated: false,
    });
    expect(stderr).toContain('unauthenticated');
  });

  it('obeys --max-inflate', async () => {
    const here = workplace();
    await here.backup('bomb', KEY, Buffer.alloc(2 ** 20 + 1));
    const { code, stderr } = await here.run(['decrypt', 'bomb', ...withKey, '--max-inflate', '1']);
    expect([code, here.files()]).toEqual([5, ['bomb']]);
    expect(stderr).toContain('limit of 1.0 MiB');
  });

  it('only warns about an unreadable store if the key is given, and never overwrites it', async () => {
    const here = await withBackup();
    mkdirSync(dirname(here.storePath));
    writeFileSync(here.storePath, 'damaged');
    expect(await here.decrypt()).toMatchObject({
      code: 4,
      stderr: expect.stringContaining('key-store.json'),
    });
    expect(await here.decrypt(withKey)).toMatchObject({
      code: 0,
      stderr: expect.stringContaining('not saved'),
    });
    expect(readFileSync(here.storePath, 'utf8')).toBe('damaged');
  });

  it('only warns if the config folder cannot be made', async () => {
    const here = await withBackup();
    const result = await here.decrypt(withKey, {
      WAKIT_CONFIG_DIR: here.path('my bäckup') + '/config',
    });
    expect(result).toMatchObject({ code: 0, stderr: expect.stringContaining('not saved') });
  });
});

describe('decrypt FOLDER', () => {
  it('opens each backup with its own key, files the keys by phone, and goes on after a failure', async () => {
    const here = workplace();
    const keyFile = generateKey('crypt14');
    here.write('key', keyFile.toFile());
    const phone = `backups/${safeFileName('10.0.0.2:5555')}/user_0`;
    await here.backup('backups/0-foreign.crypt15', OTHER_KEY);
    await here.backup(`${phone}/business/Databases/msgstore.db.crypt14`, keyFile);
    await here.backup(`${phone}/messenger/Backups/unnamed`, KEY, Buffer.from('{"a":1}'));
    here.write(`${phone}/messenger/note.txt`, 'Not a backup.');

    const { code, stdout } = await here.run([
      'decrypt',
      'backups',
      '--key',
      'key',
      ...withKey,
      '-o',
      'out',
      '--json',
    ]);
    expect(code).toBe(3);
    expect(JSON.parse(stdout).map((file) => file.output ?? file.error.code)).toEqual([
      'WRONG_KEY',
      'out/10.0.0.2%3A5555/user_0/business/Databases/msgstore.db.crypt14.decrypted.db',
      'out/10.0.0.2%3A5555/user_0/messenger/Backups/unnamed.decrypted.json',
    ]);
    expect(await here.savedKeys()).toMatchObject([
      { fingerprint: keyFile.fingerprint, device: '10.0.0.2:5555', package: 'com.whatsapp.w4b' },
      { fingerprint: KEY.fingerprint, device: '10.0.0.2:5555', package: 'com.whatsapp' },
    ]);
  });

  it('says when there is no backup', async () => {
    expect(await workplace().run(['decrypt', '.'])).toMatchObject({
      code: 5,
      stderr: expect.stringContaining('no backup'),
    });
  });
});

describe('encrypt and inspect', () => {
  it('writes the format that the name asks for, whose header shows without a key', async () => {
    const here = workplace();
    here.write('key', generateKey('crypt12').toFile());
    here.write('a.db', DATABASE);
    await here.run(['encrypt', 'a.db', '--key', 'key', '-o', 'a.crypt12', '--jid-suffix', '42']);
    expect(JSON.parse((await here.run(['inspect', 'a.crypt12', '--json'])).stdout)).toMatchObject({
      format: 'crypt12',
      key_kind: 'key-file',
      jid_suffix: '42',
      app_version: null,
      checksum_matches: true,
    });
    await here.run(['decrypt', 'a.crypt12', '--key', 'key', '-o', 'b.db']);
    expect(readFileSync(here.path('b.db')).equals(DATABASE)).toBe(true);
  });
});
