import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { hasProgram, LAUNCHERS, waitFor } from '@wakit/test-support';
import { describe, expect, it, onTestFinished } from 'vitest';
import { KEY, OTHER_KEY, workplace } from './testing/workplace.js';

/** Runs `decrypt` on a real pseudo-terminal. */
async function decryptOnTerminal() {
  const here = workplace();
  await here.backup('backup');
  const env = { ...here.env, NODE: process.execPath, WAKIT: LAUNCHERS['wakit-forensic'] };
  const child = spawn('script', ['-qec', '"$NODE" "$WAKIT" decrypt backup', '/dev/null'], {
    cwd: here.cwd,
    env,
  });
  onTestFinished(() => void child.kill());
  let screen = '';
  let answers = 0;
  child.stdout.setEncoding('utf8').on('data', (text) => (screen += text));
  const closed = once(child, 'close');
  return {
    here,
    async answer(text: string) {
      answers++;
      await waitFor('the prompt', () => screen.split('(hidden;').length > answers);
      child.stdin.write(text);
    },
    end: async () => ({ code: (await closed)[0], screen }),
  };
}

describe.runIf(process.platform === 'linux' && hasProgram('script', 'bsdutils'))(
  'the key prompt',
  () => {
    it('explains, hides what is typed, asks again, and takes a key pasted on four lines', async () => {
      const terminal = await decryptOnTerminal();
      await terminal.answer('my password\r');
      await terminal.answer(`${OTHER_KEY.toHex()}\r`);
      await terminal.answer(KEY.toHex().replace(/.{16}/g, '$&\r'));
      const { code, screen } = await terminal.end();
      expect(screen).toMatch(
        /Settings > Chats[^]*looks like a password[^]*Wrong key[^]*Saved key[^]*Wrote/,
      );
      expect(screen).not.toMatch(new RegExp(`my password|${KEY.toHex().slice(0, 16)}`));
      expect([code, terminal.here.files()]).toEqual([0, ['backup', 'backup.decrypted.db']]);
    });

    it.each([
      ['Ctrl-C', '\x03', 130],
      ['an empty answer', '\r', 2],
    ])('ends on %s', async (_, keys, code) => {
      const terminal = await decryptOnTerminal();
      await terminal.answer(keys);
      expect([(await terminal.end()).code, terminal.here.files()]).toEqual([code, ['backup']]);
    });
  },
);
