import { encryptBackup, parseKey } from '@wakit/crypto-backup';
import { importIntoArchive, type LargeOptions, writeLargeMsgstore } from '@wakit/fixtures';
import { cached } from '../cache.js';

export interface LargeBackup {
  backup: string;
  database: string;
  /** 64 hex digits. */
  key: string;
}

const KEY = 'be9c'.repeat(16);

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
