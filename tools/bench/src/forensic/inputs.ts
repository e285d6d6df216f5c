import { existsSync, mkdirSync, renameSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { encryptBackup, parseKey } from '@wakit/crypto-backup';
import { importIntoArchive, type LargeOptions, writeLargeMsgstore } from '@wakit/fixtures';

export interface LargeBackup {
  backup: string;
  database: string;
  /** 64 hex digits. */
  key: string;
}

/** Generated inputs are kept between runs. Delete the folder after changing a generator or format. */
const CACHE = join(tmpdir(), 'wakit-bench');
const KEY = 'be9c'.repeat(16);

async function cached(name: string, make: (path: string) => unknown): Promise<string> {
  const path = join(CACHE, name);
  if (existsSync(path)) return path;
  mkdirSync(CACHE, { recursive: true });
  const partial = `${path}.${process.pid}`;
  try {
    await make(partial);
    renameSync(partial, path);
  } finally {
    rmSync(partial, { force: true });
  }
  return path;
}

export async function largeBackup({
  messages,
  replyShare = 0.1,
  from = 0,
}: LargeOptions): Promise<LargeBackup> {
  const name = `msgstore-${messages}-${replyShare}-${from}.db`;
  const database = await cached(name, (path) =>
    writeLargeMsgstore(path, { messages, replyShare, from }),
  );
  const backup = await cached(`${name}.crypt15`, (path) =>
    encryptBackup(database, path, { key: parseKey(KEY), level: 1 }),
  );
  return { backup, database, key: KEY };
}

export async function largeArchive(messages: number): Promise<string> {
  const { database } = await largeBackup({ messages });
  return cached(`archive-${messages}.wakit`, (path) => importIntoArchive(path, database));
}
