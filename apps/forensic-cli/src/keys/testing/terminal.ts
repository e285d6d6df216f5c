import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { stripVTControlCharacters } from 'node:util';
import { shellCommand } from '@wakit/contracts';
import { hasProgram, LAUNCHERS, waitFor } from '@wakit/test-support';
import { onTestFinished } from 'vitest';

export const KEYS = { enter: '\r', down: '\x1b[B', interrupt: '\x03' };

export const hasTerminal = () => process.platform === 'linux' && hasProgram('script', 'bsdutils');

/** Runs wakit-forensic on a real pseudo-terminal. */
export function onTerminal(args: string[], { cwd, env }: { cwd: string; env: NodeJS.ProcessEnv }) {
  const command = shellCommand([process.execPath, LAUNCHERS['wakit-forensic'], ...args]);
  const child = spawn('script', ['-qec', `stty cols 200 rows 50; exec ${command}`, '/dev/null'], {
    cwd,
    env: { ...env, TERM: 'xterm' },
  });
  onTestFinished(() => void child.kill());
  let output = '';
  let seen = 0;
  child.stdout.setEncoding('utf8').on('data', (text) => (output += text));
  const closed = once(child, 'close');
  const screen = () => stripVTControlCharacters(output).replaceAll('\r', '');

  /** Waits for `text` to show after whatever was last waited for. */
  async function until(text: string) {
    await waitFor(`"${text}"`, () => {
      if (screen().includes(text, seen)) return true;
      if (child.stdout.readableEnded) throw new Error(`It ended before "${text}":\n${screen()}`);
      return false;
    });
    seen = screen().indexOf(text, seen) + text.length;
  }

  return {
    screen,
    until,
    async answer(question: string, keys = KEYS.enter) {
      await until(question);
      child.stdin.write(keys);
    },
    end: async () => ({ code: (await closed)[0], screen: screen() }),
  };
}
