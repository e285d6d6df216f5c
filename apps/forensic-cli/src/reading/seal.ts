import { chmod } from 'node:fs/promises';
import { print } from '@wakit/cli-kit';
import type { CustodyOptions } from '../custody/options.js';
import { recordChange } from '../custody/record.js';
import { withArchive } from './with-archive.js';

export interface SealFlags extends CustodyOptions {
  archive: string;
}

export async function seal(flags: SealFlags): Promise<void> {
  const path = flags.archive;
  // Opening to write would make an archive where there is none.
  const sealedAt = await withArchive(path, (archive) => archive.sealedAt());
  if (sealedAt) return print(`${path} has been sealed since ${new Date(sealedAt).toISOString()}.`);
  await recordChange(flags, { action: 'seal', subject: path }, () =>
    withArchive(path, (archive) => archive.seal(), 'write'),
  );
  await chmod(path, 0o400);
  print(`Sealed ${path}. It can be read, searched and exported, but never changed.`);
}
