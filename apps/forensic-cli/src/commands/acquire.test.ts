import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { generateKey } from '@wakit/crypto-backup';
import { WHATSAPP_FOLDER } from '@wakit/phone-simulator';
import { copySamples, hasProgram, hasSamples, waitFor } from '@wakit/test-support';
import { describe, expect, it } from 'vitest';
import { KEY, workplace } from '../keys/testing/workplace.js';
import {
  backupOf,
  databaseOf,
  folderOf,
  LOCAL_BACKUP,
  REMOTE_BACKUP,
  usePhones,
} from '../phone/testing/phones.js';

const SAMPLE_SHA256 = '1425b944a2e3885fc936a7bb82f6548c5cc09523a2f61f02aa836c4ed8bbd16e';
const VIDEO = `${WHATSAPP_FOLDER}/Media/WhatsApp Video/long.mp4`;
const archive = ['--archive', 'chats.wakit'];

const failure = (code: number, message: RegExp) => ({
  code,
  stderr: expect.stringMatching(message),
});

describe.skipIf(!hasProgram('adb'))('acquire, through a real ADB server', () => {
  const phones = usePhones();

  it.skipIf(!hasSamples())('carries the public samples into an archive that verifies', async () => {
    const samples = copySamples('encrypted');
    const phone = await phones.addEmpty();
    for (const name of readdirSync(samples).filter((each) => each.startsWith('msgstore'))) {
      phone.files.write(`${WHATSAPP_FOLDER}/Databases/${name}`, readFileSync(join(samples, name)));
    }
    const here = phones.workplace();
    const folder = folderOf(phone);

    const acquired = await here.run(['acquire', '--case', '2026-014', '--examiner', 'Examiner 1']);
    expect(acquired).toMatchObject({ code: 0, stdout: expect.stringContaining('3 of 3 match') });
    const [entry] = here.log(`${folder}/custody.jsonl`);
    expect(entry).toMatchObject({
      action: 'acquire',
      case: '2026-014',
      examiner: 'Examiner 1',
      device: { serial: phone.serial, model: 'Pixel 8' },
    });
    expect(entry.outputs[2]).toMatchObject({
      path: LOCAL_BACKUP,
      origin: REMOTE_BACKUP,
      size: 240_529,
      phone_sha256: entry.outputs[2].sha256,
    });

    const keys = ['key', 'encrypted_backup.key'].flatMap((name) => ['--key', join(samples, name)]);
    const imported = await here.run(['import', 'backups', ...archive, ...keys, '--json']);
    expect(JSON.parse(imported.stdout).stats).toMatchObject({ messages: 9, chats: 1 });

    // The import has saved both keys.
    const decrypted = await here.run(['decrypt', folder, '--json']);
    const hashes = JSON.parse(decrypted.stdout).map((file) => file.output_sha256);
    expect(hashes).toEqual(Array(3).fill(SAMPLE_SHA256));

    expect((await here.run(['verify', 'backups', '--head', entry.hash])).code).toBe(0);
    const verified = JSON.parse((await here.run(['verify', 'chats.wakit', '--json'])).stdout);
    expect(verified).toMatchObject({ ok: true, chains: [{ entries: 2 }, { entries: 1 }] });
    expect(phone.pushed).toEqual([]);
  });

  it.each([
    ['unauthorized', /accept its "Allow USB debugging\?" prompt/],
    ['offline', /plug it in again/],
  ] as const)('says what to do about a phone that is %s', async (state, remedy) => {
    await phones.add({ state });
    const here = phones.workplace();
    expect((await here.run(['devices'])).stdout).toMatch(remedy);
    expect(await here.run(['acquire'])).toMatchObject(failure(6, remedy));
    expect(here.files()).toEqual([]);
  });

  it('does not guess between two phones, and takes the one that is named', async () => {
    const [first, second] = [await phones.add(), await phones.add()];
    const here = phones.workplace();
    expect(await here.run(['acquire'])).toMatchObject(failure(6, /Several phones[^]*--serial/));
    expect((await here.run(['acquire', '--serial', second.serial])).code).toBe(0);
    expect([first.pulled, second.pulled]).toEqual([[], [REMOTE_BACKUP]]);
    expect(existsSync(join(here.cwd, folderOf(second), LOCAL_BACKUP))).toBe(true);
  });

  it('reports and logs a work profile that denies access, and never calls it empty', async () => {
    const phone = await phones.add({ users: [{ id: 10, name: 'Work', flags: 0x1030 }] });
    phone.files.deny('/storage/emulated/10');
    const here = phones.workplace();
    expect(await here.run(['acquire'])).toMatchObject(failure(0, /emulated\/10 is not readable/));
    expect(here.log(`${folderOf(phone)}/custody.jsonl`)[0].notes).toEqual([
      '/storage/emulated/10 was not readable: Permission denied.',
    ]);
    expect(await here.run(['acquire', '--user', '10'])).toMatchObject(
      failure(6, /No backup is readable/),
    );
  });

  it('keeps and logs what arrived before an unplug, and then fetches only the rest', async () => {
    const phone = await phones.add();
    const video = randomBytes(5_000_000);
    phone.files.write(VIDEO, video);
    const here = phones.workplace();
    const folder = join(here.cwd, folderOf(phone));
    phone.onSend = async (path, _chunk, offset) => {
      if (path !== VIDEO || offset < 3_000_000) return;
      await waitFor('the backup', () => existsSync(join(folder, LOCAL_BACKUP)));
      phone.unplug();
    };
    expect(await here.run(['acquire', '--media'])).toMatchObject(failure(6, /disconnected/));
    expect(await here.run(['verify', 'backups'])).toMatchObject(failure(0, /did not finish/));

    phone.onSend = undefined;
    phone.pulled.length = 0;
    await phones.reconnect(phone);
    expect((await here.run(['acquire', '--media'])).stdout).toMatch(/1 already here[^]*2 of 2/);
    expect(phone.pulled).toEqual([VIDEO]);
    const copy = readFileSync(join(folder, 'user_0/messenger/Media/WhatsApp Video/long.mp4'));
    expect(copy.equals(video)).toBe(true);
    expect(await here.run(['verify', 'backups'])).toMatchObject({ code: 0, stderr: '' });
  });

  it('logs what arrived before Ctrl-C, and leaves no part of a file', async () => {
    const phone = await phones.add();
    phone.files.write(VIDEO, randomBytes(5_000_000));
    const here = phones.workplace();
    const { child, exited } = here.start(['acquire', '--media']);
    phone.onSend = async (path, _chunk, offset) => {
      if (path !== VIDEO || offset < 3_000_000 || child.killed) return;
      await waitFor('the backup', () => existsSync(join(here.cwd, folderOf(phone), LOCAL_BACKUP)));
      child.kill('SIGINT');
      await exited;
    };
    expect(await exited).toBe(130);
    expect(here.log(`${folderOf(phone)}/custody.jsonl`)).toMatchObject([
      { failure: 'INTERRUPTED', outputs: [{ path: LOCAL_BACKUP }] },
    ]);
    expect((await here.run(['verify', 'backups'])).code).toBe(0);
  });

  it.each([
    ['a current phone', false, /2 of 2 match/],
    ['a phone without shell_v2', true, /None was compared/],
  ])('copies names with spaces and quotes from %s', async (_, old, comparison) => {
    const phone = await phones.add({ old });
    const remote = `/sdcard/WhatsApp Business/Media/Zoë's "plan" $(id).pdf`;
    phone.files.write(remote, 'plan', new Date('2025-05-05T05:05:05Z'));
    const here = phones.workplace();
    expect((await here.run(['acquire', '--media'])).stdout).toMatch(comparison);

    const cwd = join(here.cwd, folderOf(phone));
    const local = "user_0/business/Media/Zoë's %22plan%22 $(id).pdf";
    expect(statSync(join(cwd, local)).mtime).toEqual(new Date('2025-05-05T05:05:05Z'));
    if (process.platform === 'linux') {
      expect(execFileSync('sha256sum', ['-c', 'SHA256SUMS'], { cwd }).toString()).toContain(local);
    }
    const imported = await here.run(['import', 'backups', ...archive, '--key', KEY.toHex()]);
    expect(imported).toMatchObject({ code: 0, stdout: expect.stringContaining('2 messages') });
    expect((await here.run(['verify', 'chats.wakit'])).code).toBe(0);
  });

  it('reads keys and live databases only with --root, and later steps find them', async () => {
    const phone = await phones.add({ su: 'magisk' });
    phone.files.write('/data/user/0/com.whatsapp/files/encrypted_backup.key', KEY.toFile());
    phone.files.write('/data/user/0/com.whatsapp/databases/msgstore.db', databaseOf('Newer'));
    const here = phones.workplace();
    const listed = JSON.parse((await here.run(['acquire', '--list', '--json'])).stdout);
    expect([listed.files.map((file) => file.kind), here.files()]).toEqual([['backup'], []]);
    expect(phone.commands.filter((line) => line.startsWith('su'))).toEqual([]);

    expect((await here.run(['acquire', '--root'])).stdout).toContain('3 of 3 match');
    expect((await here.run(['decrypt', 'backups', '-o', 'plain', '--no-save-key'])).code).toBe(0);
    const imported = await here.run(['import', 'backups', ...archive, '--json']);
    expect(JSON.parse(imported.stdout).stats.messages).toBe(3);
    expect([(await here.run(['verify', '.'])).code, phone.pushed]).toEqual([0, []]);
  });

  it("replaces yesterday's backup only with --force, and the log says so", async () => {
    const phone = await phones.add();
    const here = phones.workplace();
    await here.run(['acquire']);
    phone.files.write(REMOTE_BACKUP, 'newer', new Date('2026-03-02T02:00:00Z'));
    expect(await here.run(['acquire'])).toMatchObject(failure(2, /differs[^]*--force/));
    expect((await here.run(['acquire', '--force'])).code).toBe(0);
    expect(await here.run(['verify', 'backups'])).toMatchObject(failure(0, /replaced in entry 2/));
  });
});

describe('acquire --from', () => {
  it("lays a copied folder out like a phone's, and import tries the saved keys", async () => {
    const here = workplace();
    const businessKey = generateKey();
    here.write('SD cärd/WhatsApp/Databases/msgstore.db.crypt15', await backupOf(['One']));
    const business = 'SD cärd/WhatsApp Business/Databases/msgstore.db.crypt15';
    here.write(business, await backupOf(['Two'], businessKey));
    const { stdout } = await here.run(['acquire', '--from', 'SD cärd', '-s', 'R58', '--json']);
    expect(JSON.parse(stdout).files.map((file) => dirname(file.path))).toEqual(
      ['business', 'messenger'].map((app) => join(here.cwd, `backups/R58/user_0/${app}/Databases`)),
    );

    await here.run(['keys', 'add', KEY.toHex(), '--device', 'R58', '--package', 'messenger']);
    await here.run(['keys', 'add', businessKey.toHex(), '--package', 'business']);
    const imported = await here.run(['import', 'backups', ...archive, '--json']);
    expect(JSON.parse(imported.stdout).stats.messages).toBe(2);
  });

  it('writes nothing into the folder that it reads, and says when that holds no backup', async () => {
    const here = workplace();
    expect(await here.run(['acquire', '--from', '.'])).toMatchObject(failure(2, /only read/));
    here.write('card/note.txt', '');
    expect(await here.run(['acquire', '--from', 'card'])).toMatchObject(failure(5, /no WhatsApp/));
    expect(here.files()).toEqual(['card']);
  });
});

it.skipIf(!hasProgram('tar'))('imports an unencrypted Android backup, and logs it', async () => {
  const here = workplace();
  const member = 'apps/com.whatsapp/db/msgstore.db';
  here.write(member, databaseOf('One', 'Two'));
  const tar = execFileSync('tar', ['-c', member], { cwd: here.cwd });
  here.write('phone.ab', Buffer.concat([Buffer.from('ANDROID BACKUP\n5\n0\nnone\n'), tar]));
  const { stdout } = await here.run(['import', 'phone.ab', ...archive, '--json']);
  expect(JSON.parse(stdout).stats.messages).toBe(2);
  expect(await here.run(['verify', 'chats.wakit'])).toMatchObject({
    code: 0,
    stdout: expect.stringContaining('1 entry, 2 files'),
  });
});
