import { execFileSync } from 'node:child_process';
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { KEY, workplace } from '../keys/testing/workplace.js';
import { backupOf, LOCAL_BACKUP } from '../phone/testing/phones.js';

const FOLDER = 'backups/local';
const BACKUP = `${FOLDER}/${LOCAL_BACKUP}`;
const PHOTO = `${FOLDER}/user_0/messenger/Media/photo.jpg`;

describe('a case, from acquisition to export', () => {
  const here = workplace({ WAKIT_CASE: '2026-014' });
  const verify = (...args: string[]) => here.run(['verify', ...args]);

  /** Changes a file until the test ends. */
  function tamper(name: string, change: (bytes: Buffer) => Buffer | undefined) {
    const original = readFileSync(here.path(name));
    onTestFinished(() => writeFileSync(here.path(name), original));
    const changed = change(Buffer.from(original));
    if (changed) writeFileSync(here.path(name), changed);
    else rmSync(here.path(name));
  }

  function flipOneBit(bytes: Buffer) {
    bytes[bytes.length >> 1] ^= 1;
    return bytes;
  }

  beforeAll(async () => {
    here.write('card/WhatsApp/Databases/msgstore.db.crypt15', await backupOf(['Hello']));
    here.write('card/WhatsApp/Media/photo.jpg', 'a photo');
    await here.run(['acquire', '--from', 'card', '--media']);
    await here.run(['decrypt', BACKUP, '-o', 'msgstore.db', `--key=${KEY.toHex()}`]);
    await here.run(['import', 'backups', '--archive', 'chats.wakit', '--key', KEY.toHex()]);
    await here.run(['export', '--archive', 'chats.wakit', '--format', 'csv', '-o', 'chats.csv']);
    await here.run(['search', 'Hello', '--archive', 'chats.wakit']);
  });

  it('logs each step with its case and version, and without the key', () => {
    const logs = [`${FOLDER}/`, 'msgstore.db.', 'chats.wakit.'];
    const entries = logs.flatMap((prefix) => here.log(`${prefix}custody.jsonl`));
    expect(entries).toMatchObject(
      ['acquire', 'decrypt', 'import', 'export'].map((action) => ({
        action,
        case: '2026-014',
        tool: expect.stringMatching(/^wakit-forensic \d/),
      })),
    );
    expect(entries[1].command.at(-1)).toBe('--key=[redacted]');
    expect(JSON.stringify(entries)).not.toContain(KEY.toHex());
  });

  it.each(['backups', 'msgstore.db', 'chats.wakit'])('verifies %s', async (target) => {
    expect(await verify(target)).toMatchObject({ code: 0, stderr: '' });
  });

  it.each([
    [BACKUP, 'backups', 'changed'],
    [PHOTO, 'chats.wakit', 'changed'],
    [`${FOLDER}/SHA256SUMS`, 'backups', 'changed'],
    [`${FOLDER}/custody.jsonl`, 'backups', 'chain'],
    ['msgstore.db', 'msgstore.db', 'changed'],
    ['chats.wakit', 'chats.wakit', 'changed'],
    ['chats.wakit.custody.jsonl', 'chats.wakit', 'chain'],
    ['chats.csv', 'chats.wakit', 'changed'],
  ])('fails for one bit of %s, asked about %s', async (name, target, kind) => {
    tamper(name, flipOneBit);
    expect(await verify(target)).toMatchObject({
      code: 7,
      stdout: expect.stringContaining(`${kind}: ${here.path(name)} (`),
    });
  });

  it('names what went missing and appeared, and still writes the report', async () => {
    tamper(PHOTO, () => undefined);
    here.write(`${FOLDER}/planted`, '');
    onTestFinished(() => rmSync(here.path(`${FOLDER}/planted`)));
    const { code, stdout } = await verify('backups', '--json');
    expect([code, JSON.parse(stdout).problems]).toMatchObject([
      7,
      [
        { kind: 'missing', path: here.path(PHOTO) },
        { kind: 'appeared', path: here.path(`${FOLDER}/planted`) },
      ],
    ]);
    expect(await here.run(['report', 'backups', '-o', '-'])).toMatchObject({
      code: 7,
      stdout: expect.stringContaining('Verification failed: 2 problems'),
    });
  });

  it('fails for a hash that no entry has, and for a folder with no log', async () => {
    expect((await verify('backups', '--head', '0'.repeat(64))).code).toBe(7);
    expect(await verify('card')).toMatchObject({
      code: 7,
      stderr: expect.stringContaining('no custody log'),
    });
  });

  it('reports on an archive with its acquisition, and never into the evidence', async () => {
    expect((await here.run(['report', 'chats.wakit'])).code).toBe(0);
    const page = readFileSync(here.path('custody-report.html'), 'utf8');
    const [acquired] = here.log(`${FOLDER}/custody.jsonl`);
    const [, exported] = here.log('chats.wakit.custody.jsonl');
    const parts = ['2026-014', acquired.hash, acquired.outputs[0].sha256, exported.hash];
    expect([...parts, 'messages: 1'].filter((part) => !page.includes(part))).toEqual([]);

    expect((await here.run(['report', 'chats.wakit'])).stderr).toContain('--force');
    for (const output of [`${FOLDER}/report.html`, 'chats.csv']) {
      const result = await here.run(['report', 'chats.wakit', '-o', output, '--force']);
      expect(result).toMatchObject({ code: 2, stderr: expect.stringContaining('would change') });
    }
  });

  it.runIf(process.platform === 'linux')('lists sums that sha256sum accepts', async () => {
    const { stdout: input } = await here.run(['report', 'chats.wakit', '--format', 'sums']);
    expect(execFileSync('sha256sum', ['-c'], { input }).toString()).toContain('chats.wakit: OK');
  });
});
