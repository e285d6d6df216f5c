import { exec } from 'node:child_process';
import { existsSync } from 'node:fs';
import { promisify } from 'node:util';
import { generateKey } from '@wakit/crypto-backup';
import { WHATSAPP_FOLDER } from '@wakit/phone-simulator';
import { hasProgram, LAUNCHERS, waitFor } from '@wakit/test-support';
import { describe, expect, it } from 'vitest';
import { hasTerminal, KEYS, onTerminal } from '../keys/testing/terminal.js';
import { KEY, OTHER_KEY, workplace } from '../keys/testing/workplace.js';
import { backupOf, folderOf, REMOTE_BACKUP, usePhones } from '../phone/testing/phones.js';

const { down, enter, interrupt } = KEYS;
const KEY_PROMPT = '(hidden;';

describe.runIf(hasTerminal() && hasProgram('adb'))('the guided flow, on a pseudo-terminal', () => {
  const phones = usePhones();

  it('leads from a phone to its chats, and prints commands that do the same', async () => {
    const phone = await phones.add();
    const here = phones.workplace();
    const terminal = onTerminal([], here);
    await terminal.answer(`Pixel 8 (${phone.serial})`);
    await terminal.until('msgstore.db.crypt15');
    await terminal.answer('Also copy photos');
    await terminal.answer('Into which folder?');
    await terminal.answer('Which archive', `my chäts${enter}`);
    await terminal.until('Settings > Chats > Chat backup');
    await terminal.answer(KEY_PROMPT, OTHER_KEY.toHex() + enter);
    await terminal.until('Wrong key');
    await terminal.answer(KEY_PROMPT, KEY.toHex() + enter);
    await terminal.answer('How do you want to read them?', down + enter);
    await terminal.answer('Into which folder?');
    const { code, screen } = await terminal.end();

    expect(code).toBe(0);
    expect(screen).toMatch(/The chats:[^]* 2 +\+1[^]*Summary[^]*my chäts holds 2 messages/);
    expect(screen).toContain(here.log(`${folderOf(phone)}/custody.jsonl`)[0].hash);
    expect(screen).not.toContain(KEY.toHex());
    expect((await here.run(['verify', 'my chäts'])).stdout).toMatch(/1 entry[^]*2 entries/);

    const commands = screen.match(/^ +wakit-forensic .*/gm) ?? [];
    const script = commands.join(' &&\n').replaceAll('wakit-forensic', '"$NODE" "$WAKIT"');
    const elsewhere = workplace();
    const env = { ...here.env, NODE: process.execPath, WAKIT: LAUNCHERS['wakit-forensic'] };
    await promisify(exec)(script, { cwd: elsewhere.cwd, env });
    expect(elsewhere.files()).toEqual(here.files());
    expect(existsSync(elsewhere.path('chats-html/index.html'))).toBe(true);
  });

  it('waits for a phone, for a backup that 64 digits open, and for a reconnection', async () => {
    const here = phones.workplace();
    const terminal = onTerminal([], here);
    await terminal.until('tap Build number seven times');
    const phone = await phones.addEmpty();
    const older = await backupOf(['Old'], generateKey('crypt14'));
    phone.files.write(`${WHATSAPP_FOLDER}/Databases/msgstore-2026-02-01.1.db.crypt14`, older);
    await terminal.answer('Look for phones again');
    await terminal.answer('Pixel 8');
    await terminal.until('turn on end-to-end encrypted backup');
    phone.files.write(REMOTE_BACKUP, await backupOf(['New']));
    await terminal.answer('I have made a new backup');
    await terminal.answer('Also copy photos');
    phone.onSend = () => phone.unplug();
    await terminal.answer('Into which folder?');
    await terminal.until('The phone was disconnected');
    phone.onSend = undefined;
    await phones.reconnect(phone);
    await here.run(['keys', 'add', KEY.toHex()]);
    await terminal.answer('Try again?');
    await terminal.answer('Which archive');
    await terminal.answer(KEY_PROMPT);
    await terminal.answer('How do you want to read them?', down + down + enter);
    expect(await terminal.end()).toEqual({
      code: 0,
      screen: expect.stringMatching(/holds 1 message[^]*Not imported: 1 file/),
    });
  });

  it('takes a dropped file, and serves its chats until Ctrl-C', async () => {
    const here = phones.workplace();
    here.write('my backup', await backupOf(['Hello']));
    const terminal = onTerminal([], { ...here, env: { ...here.env, WAKIT_KEY: KEY.toHex() } });
    await terminal.answer('In a file or folder', down + enter);
    await terminal.answer('Which file or folder?', `my\\ backup ${enter}`);
    await terminal.answer('Which archive');
    await terminal.answer('How do you want to read them?');
    const url = await waitFor('the link', () => /http:\S+(?=\n)/.exec(terminal.screen())?.[0]);
    expect((await fetch(url, { redirect: 'manual' })).status).toBeLessThan(400);
    await terminal.answer(url, interrupt);
    expect((await terminal.end()).code).toBe(0);
  });

  it('stops at Ctrl-C in the key prompt, and leaves no archive', async () => {
    const here = phones.workplace();
    here.write('backup', await backupOf(['Hello']));
    const terminal = onTerminal([], here);
    await terminal.answer('In a file or folder', down + enter);
    await terminal.answer('Which file or folder?', `backup${enter}`);
    await terminal.answer('Which archive');
    await terminal.answer(KEY_PROMPT, interrupt);
    expect([(await terminal.end()).code, here.files()]).toEqual([130, ['backup']]);
  });
});

it('asks nothing without a terminal', async () => {
  expect(await workplace().run([])).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('Usage:'),
  });
});
