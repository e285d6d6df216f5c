import { readdirSync } from 'node:fs';
import { openArchive } from '@wakit/archive';
import { Msgstore } from '@wakit/fixtures';
import { tempFolder } from '@wakit/test-support';
import { workplace } from '../../keys/testing/workplace.js';

export const ANN = '447400123456@s.whatsapp.net';
export const NOON = Date.UTC(2024, 4, 23, 12);

/** A working folder whose commands all use the archive `a.wakit`. */
export function archivePlace() {
  const temporary = tempFolder();
  const place = workplace({ TMPDIR: temporary });
  const command = (...args: string[]) => place.run([...args, '--archive', 'a.wakit']);
  async function json(...args: string[]) {
    const { stdout, stderr } = await command(...args, '--json');
    if (!stdout) throw new Error(stderr);
    return JSON.parse(stdout);
  }
  return {
    ...place,
    command,
    json,
    /** Files that a command left in the system's temporary folder. */
    leftovers: () =>
      readdirSync(temporary, { recursive: true, withFileTypes: true }).filter((each) =>
        each.isFile(),
      ),
    messages() {
      const archive = openArchive(place.path('a.wakit'));
      const messages = [...archive.messages()];
      archive.close();
      return messages;
    },
    msgstore(name: string, fill: (store: Msgstore) => void) {
      const store = new Msgstore(place.path(name));
      fill(store);
      store.close();
      return place.path(name);
    },
  };
}
