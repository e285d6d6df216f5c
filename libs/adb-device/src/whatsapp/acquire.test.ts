import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { WHATSAPP_FOLDER } from '@wakit/phone-simulator';
import { hasProgram, tempFolder } from '@wakit/test-support';
import { describe, expect, it } from 'vitest';
import { acquireFiles, findWhatsAppFiles, findWhatsAppFilesIn, type Inventory } from '../index.js';
import { filesIn, GENERATIONS, sha256, useAdbServer } from '../testing/phones.js';

const SCOPED = 'Android/media/com.whatsapp/WhatsApp';
const BACKUP = 'Databases/msgstore.db.crypt15';

/** Paths under /storage/emulated, and where each belongs in an acquisition. */
const LAYOUT = {
  [`0/${SCOPED}/${BACKUP}`]: `user_0/messenger/${BACKUP}`,
  [`0/${SCOPED}/Backups/wa.db.crypt15`]: 'user_0/messenger/Backups/wa.db.crypt15',
  [`0/${SCOPED}/Media/.Statuses/a.jpg`]: 'user_0/messenger/Media/.Statuses/a.jpg',
  [`0/${SCOPED}/accounts/1009/${BACKUP}`]: `user_0/messenger/accounts/1009/${BACKUP}`,
  [`0/WhatsApp/${BACKUP}`]: `user_0/messenger/legacy/${BACKUP}`,
  [`0/DualApp/WhatsApp/${BACKUP}`]: `user_0/messenger/dual-legacy/${BACKUP}`,
  [`0/DualApp/${SCOPED}/${BACKUP}`]: `user_0/messenger/dual/${BACKUP}`,
  [`0/WhatsApp Business/${BACKUP}`]: `user_0/business/${BACKUP}`,
  [`95/Android/media/com.whatsapp.w4b/WhatsApp Business/${BACKUP}`]: `user_95/business/${BACKUP}`,
};

const layoutOf = ({ files }: Inventory) =>
  Object.fromEntries(files.map((file) => [file.path.replace(/.*emulated\//, ''), file.localPath]));

describe.skipIf(!hasProgram('adb'))('on a phone', () => {
  const bench = useAdbServer();

  it.each(GENERATIONS)('$android, finds every home and names closed ones', async ({ old }) => {
    const users = [10, 11, 95].map((id) => ({ id, name: 'Other', flags: 0x1030 }));
    const { phone, device } = await bench.plugIn({ old, users });
    for (const path of Object.keys(LAYOUT)) phone.files.write(`/storage/emulated/${path}`, path);
    phone.files.deny('/storage/emulated/10');
    phone.files.mkdir('/storage/emulated/11');

    const all = await findWhatsAppFiles(device, { media: true });
    expect(layoutOf(all)).toEqual(LAYOUT);
    expect(all.unreadable).toEqual([
      { path: '/storage/emulated/10', reason: 'Permission denied' },
      { path: '/storage/emulated/11', reason: 'the phone hides its contents' },
    ]);
    expect((await findWhatsAppFiles(device)).files).toHaveLength(all.files.length - 1);
    const some = await findWhatsAppFiles(device, { users: [0], packages: ['com.whatsapp.w4b'] });
    expect(some).toMatchObject({ files: [{ user: 0, kind: 'backup' }], unreadable: [] });
    expect(phone.commands.filter((line) => line.startsWith('su'))).toEqual([]);
  });

  it("compares every file with the phone's hash, in more than one command", async () => {
    const { phone, device } = await bench.plugIn();
    const names = Array.from({ length: 600 }, (_, index) => `it's "${index}"\n.jpg`);
    for (const name of names) phone.files.write(`${WHATSAPP_FOLDER}/Media/${name}`, name);

    const inventory = await findWhatsAppFiles(device, { media: true });
    const { files } = await acquireFiles(inventory.files, tempFolder());
    expect(files.filter((file) => file.phoneSha256 === file.sha256)).toHaveLength(600);
  });

  it.each([
    ['garbled', (chunk: Buffer) => Buffer.alloc(chunk.length)],
    ['cut short', (chunk: Buffer) => chunk.subarray(1)],
  ])('fetches a file again that arrived %s', async (_name, spoil) => {
    const { phone, device } = await bench.plugIn();
    phone.files.write(`${WHATSAPP_FOLDER}/${BACKUP}`, 'content');
    phone.onSend = (_path, chunk) => (phone.pulled.length === 1 ? spoil(chunk) : chunk);

    const result = await acquireFiles((await findWhatsAppFiles(device)).files, tempFolder());
    const hash = sha256('content');
    expect(result).toMatchObject({ files: [{ sha256: hash, phoneSha256: hash }], unreadable: [] });
    expect(readFileSync(result.files[0].path, 'utf8')).toBe('content');
  });

  it.each([
    { su: 'magisk', old: false },
    { su: 'aosp', old: true },
  ] as const)('streams keys and live databases through the su of $su', async (options) => {
    const { phone, device } = await bench.plugIn(options);
    const content = Buffer.from(Array.from({ length: 70_000 }, (_, index) => index % 251));
    const paths = ['files/key', 'databases/msgstore.db', 'databases/msgstore.db-wal'];
    for (const path of [...paths, 'accounts/1001/files/encrypted_backup.key', 'files/other']) {
      phone.files.write(`/data/user/0/com.whatsapp/${path}`, content);
    }
    const folder = tempFolder();
    const inventory = await findWhatsAppFiles(device, { root: true });
    const { files } = await acquireFiles(inventory.files, folder);

    expect(filesIn(join(folder, 'user_0/messenger'))).toEqual([
      'accounts/1001/private/files/encrypted_backup.key',
      ...paths.map((path) => `private/${path}`).sort(),
    ]);
    for (const file of files) {
      expect(readFileSync(file.path).equals(content)).toBe(true);
      expect(file.phoneSha256).toBe(options.old ? undefined : sha256(content));
    }
    expect(phone.pushed).toEqual([]);
  });

  it.each([undefined, 'denies'] as const)('says so when su is %s', async (su) => {
    const { device } = await bench.plugIn({ su });
    await expect(findWhatsAppFiles(device, { root: true })).rejects.toMatchObject({
      code: 'DEVICE_NOT_ROOTED',
    });
  });
});

describe('in a copied folder', () => {
  function copiedStorage() {
    const top = join(tempFolder(), 'emulated');
    for (const path of [...Object.keys(LAYOUT), '0/Other/Databases/notes.db']) {
      mkdirSync(dirname(join(top, path)), { recursive: true });
      writeFileSync(join(top, path), path);
    }
    return top;
  }

  it('finds the same layout as on the phone', async () => {
    expect(layoutOf(await findWhatsAppFilesIn(copiedStorage(), { media: true }))).toEqual(LAYOUT);
  });

  it.each(['', 'Databases'])("takes the app's own folder, or its %j", async (part) => {
    const inventory = await findWhatsAppFilesIn(join(copiedStorage(), '0/WhatsApp Business', part));
    const folder = tempFolder();
    const { files } = await acquireFiles(inventory.files, folder);
    expect(filesIn(folder)).toEqual([`user_0/business/${BACKUP}`]);
    expect(files[0].sha256).toBe(sha256(`0/WhatsApp Business/${BACKUP}`));
  });

  it('names a link instead of following it', async () => {
    const top = copiedStorage();
    const path = join(top, '0/WhatsApp/Databases/link');
    symlinkSync(top, path);
    expect((await findWhatsAppFilesIn(top)).unreadable).toMatchObject([{ path }]);
  });
});
