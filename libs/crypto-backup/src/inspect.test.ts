import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { tempFolder } from '@wakit/test-support';
import { expect, it } from 'vitest';
import { findBackups, inspectBackup, readBackupHeader } from './index.js';
import { DATABASE, flipped, KEY_FILE, makeBackup, noise, onDisk, ZIP } from './testing/backups.js';

it('tells a whole file from a damaged one without a key', async () => {
  const backup = makeBackup({ format: 'crypt12' });
  expect(await inspectBackup(onDisk(backup))).toMatchObject({
    bytes: backup.length,
    checksumMatches: true,
  });
  expect((await inspectBackup(onDisk(flipped(backup, 5000)))).checksumMatches).toBe(false);
});

it.each([[DATABASE], [ZIP], [KEY_FILE], [noise(5000)], ['']])(
  'finds no header in other file %#',
  async (bytes) => {
    expect(await readBackupHeader(onDisk(bytes))).toBeNull();
    await expect(inspectBackup(onDisk(bytes))).rejects.toMatchObject({ code: 'NOT_A_BACKUP' });
  },
);

it('finds backups by content, and damaged ones by name', async () => {
  const folder = tempFolder();
  mkdirSync(join(folder, 'a/b'), { recursive: true });
  const files = {
    'a/b/renamed.jpg': makeBackup(),
    'a/increment-10': makeBackup({ format: 'crypt12' }),
    'a/increment-9': makeBackup({ format: 'crypt14' }),
    'damaged.CRYPT15': noise(500),
    '._damaged.crypt15': noise(500),
    'msgstore.db.crypt15.decrypted.db': DATABASE,
  };
  for (const [name, bytes] of Object.entries(files)) writeFileSync(join(folder, name), bytes);
  symlinkSync(folder, join(folder, 'a/loop'));
  symlinkSync('gone', join(folder, 'dangling'));
  expect((await findBackups(folder)).map((path) => relative(folder, path))).toEqual([
    'a/b/renamed.jpg',
    'a/increment-9',
    'a/increment-10',
    'damaged.CRYPT15',
  ]);
});
