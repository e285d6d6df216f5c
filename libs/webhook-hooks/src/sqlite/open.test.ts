import { statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { tempFolder } from '@wakit/test-support';
import { expect, it } from 'vitest';
import { openSqliteStorage } from './open.js';

it('is private to its owner and to one user at a time', async () => {
  const path = join(tempFolder(), 'new földer', 'hooks.db');
  const first = await openSqliteStorage(path);
  expect(statSync(path).mode & 0o777).toBe(0o600);
  await expect(openSqliteStorage(path)).rejects.toMatchObject({ code: 'DATABASE_IN_USE' });
  await first.close();
  await (await openSqliteStorage(path)).close();
});

it('names a file that is not a database', async () => {
  const path = join(tempFolder(), 'hooks.db');
  writeFileSync(path, 'not a database '.repeat(100));
  await expect(openSqliteStorage(path)).rejects.toMatchObject({ code: 'DATABASE_DAMAGED' });
});
