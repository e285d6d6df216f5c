import { join } from 'node:path';
import { openArchive } from '@wakit/archive';
import { tempFolder } from '@wakit/test-support';

export const ANA = '15550100001@s.whatsapp.net';
export const HOUR = 3_600_000;
export const START = Date.UTC(2023, 0, 1);

const LIVE = {
  format: 'live',
  name: 'phone',
  sha256: null,
  size: null,
  complete: false,
  integrity: 'unverified',
};

export const messageRecord = (index: number, more = {}) => ({
  kind: 'message',
  chat: ANA,
  key_id: `KEY${index}`,
  from_me: false,
  sender: ANA,
  timestamp: START + index * HOUR,
  type: 'text',
  text: `Message number ${index}`,
  ...more,
});

/** Writes through a connection of its own, as the hook server would. */
export function append(path: string, records): string {
  const archive = openArchive(path, { mode: 'write' });
  archive.append(LIVE, records);
  archive.close();
  return path;
}

export const archiveOf = (records): string =>
  append(join(tempFolder(), 'chats.wakit'), [
    { kind: 'contact', jid: ANA, name: 'Ana Peña' },
    ...records,
  ]);
