import { execFileSync } from 'node:child_process';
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

const APPEND = `
  import { readFileSync } from 'node:fs';
  import { openArchive } from '@wakit/archive';
  const archive = openArchive(process.argv[1], { mode: 'live' });
  archive.append(${JSON.stringify(LIVE)}, JSON.parse(readFileSync(0, 'utf8')));
  archive.close();`;

/** Writes as the hook server does. */
export function appendInAnotherProcess(path: string, records): void {
  execFileSync(process.execPath, ['--input-type=module', '--eval', APPEND, path], {
    cwd: import.meta.dirname,
    input: JSON.stringify(records),
  });
}

function append(path: string, records): string {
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
