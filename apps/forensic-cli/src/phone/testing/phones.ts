import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { safeFileName } from '@wakit/contracts';
import { encryptBackup } from '@wakit/crypto-backup';
import { writeMsgstore } from '@wakit/fixtures';
import {
  type Phone,
  type PhoneOptions,
  startAdbServer,
  type TestAdbServer,
  WHATSAPP_FOLDER,
} from '@wakit/phone-simulator';
import { tempFolder } from '@wakit/test-support';
import { afterAll, afterEach, beforeAll } from 'vitest';
import { KEY, workplace } from '../../keys/testing/workplace.js';

export const REMOTE_BACKUP = `${WHATSAPP_FOLDER}/Databases/msgstore.db.crypt15`;
export const LOCAL_BACKUP = 'user_0/messenger/Databases/msgstore.db.crypt15';

export const folderOf = (phone: Phone) => `backups/${safeFileName(phone.serial)}`;

/** A database with one message for each text. */
export function databaseOf(...texts: string[]): Buffer {
  const messages = texts.map((text, index) => ({
    chat: '15550000001@s.whatsapp.net',
    key: `KEY${text}`,
    timestamp: Date.UTC(2026, 1, 1, index),
    text,
  }));
  return readFileSync(writeMsgstore(join(tempFolder(), 'msgstore.db'), messages));
}

export async function backupOf(texts: string[], key = KEY): Promise<Buffer> {
  const path = join(tempFolder(), 'backup');
  await encryptBackup(databaseOf(...texts), path, { key });
  return readFileSync(path);
}

/** A real ADB server for the enclosing tests, each of which starts with no phone. */
export function usePhones() {
  let server: TestAdbServer;
  let backup: Buffer;
  beforeAll(async () => {
    server = await startAdbServer();
    backup = await backupOf(['Hello', 'Goodbye']);
  });
  afterEach(() => server.removePhones());
  afterAll(() => server.stop());
  return {
    workplace: () => workplace(server.env()),
    addEmpty: (options?: PhoneOptions) => server.addPhone(options),
    /** A phone with a backup of two messages, under `KEY`. */
    async add(options?: PhoneOptions) {
      const phone = await server.addPhone(options);
      phone.files.write(REMOTE_BACKUP, backup);
      return phone;
    },
    reconnect: (phone: Phone) => server.reconnect(phone),
  };
}
