import { describe, expect, it } from 'vitest';
import { hasTerminal, KEYS, onTerminal } from './testing/terminal.js';
import { KEY, OTHER_KEY, workplace } from './testing/workplace.js';

const PROMPT = '(hidden;';

async function decryptOnTerminal() {
  const here = workplace();
  await here.backup('backup');
  return { here, ...onTerminal(['decrypt', 'backup'], here) };
}

describe.runIf(hasTerminal())('the key prompt', () => {
  it('explains, hides what is typed, asks again, and takes a key pasted on four lines', async () => {
    const terminal = await decryptOnTerminal();
    await terminal.answer(PROMPT, 'my password\r');
    await terminal.answer(PROMPT, `${OTHER_KEY.toHex()}\r`);
    await terminal.answer(PROMPT, KEY.toHex().replace(/.{16}/g, '$&\r'));
    const { code, screen } = await terminal.end();
    expect(screen).toMatch(
      /Settings > Chats[^]*looks like a password[^]*Wrong key[^]*Saved key[^]*Wrote/,
    );
    expect(screen).not.toMatch(new RegExp(`my password|${KEY.toHex().slice(0, 16)}`));
    expect([code, terminal.here.files()]).toEqual([
      0,
      ['backup', 'backup.decrypted.db', 'backup.decrypted.db.custody.jsonl'],
    ]);
  });

  it.each([
    ['Ctrl-C', KEYS.interrupt, 130],
    ['an empty answer', KEYS.enter, 2],
  ])('ends on %s', async (_, keys, code) => {
    const terminal = await decryptOnTerminal();
    await terminal.answer(PROMPT, keys);
    expect([(await terminal.end()).code, terminal.here.files()]).toEqual([code, ['backup']]);
  });

  it('asks no more once the user has no key, and still tries what was typed', async () => {
    const here = workplace();
    await here.backup('in/1', OTHER_KEY);
    await here.backup('in/2', OTHER_KEY);
    await here.backup('in/3', KEY);
    const terminal = onTerminal(['decrypt', 'in', '-o', 'out'], here);
    await terminal.answer(PROMPT, `${KEY.toHex()}\r`);
    await terminal.answer(PROMPT);
    const { code, screen } = await terminal.end();
    expect([code, screen.split(PROMPT).length - 1]).toEqual([3, 2]);
    expect(screen).toMatch(/Wrote out\/3.decrypted.db[^]*Decrypted 1 of 3/);
  });

  it('logs what was decrypted before Ctrl-C', async () => {
    const here = workplace();
    await here.backup('in/1', KEY);
    await here.backup('in/2', OTHER_KEY);
    await here.backup('in/3', KEY);
    const terminal = onTerminal(['decrypt', 'in', '-o', 'out'], here);
    await terminal.answer(PROMPT, `${KEY.toHex()}\r`);
    await terminal.answer(PROMPT, KEYS.interrupt);
    expect((await terminal.end()).code).toBe(130);
    expect(here.log('out/custody.jsonl')).toMatchObject([
      { outputs: [{ path: '1.decrypted.db' }] },
    ]);
  });
});
