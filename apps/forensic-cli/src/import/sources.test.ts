import { createHash } from 'node:crypto';
import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { deflateSync } from 'node:zlib';
import {
  copySamples,
  hasSamples,
  incrementFiles,
  type IncrementSpec,
  zipOf,
} from '@wakit/test-support';
import { describe, expect, it } from 'vitest';
import { KEY } from '../keys/testing/workplace.js';
import { ANN, archivePlace, NOON } from './testing/archive-place.js';

const sha = (algorithm: string, content: string) => createHash(algorithm).update(content).digest();

describe.skipIf(!hasSamples())('the public samples', () => {
  it.each([
    ['encrypted', { messages: 9, chats: 1, calls: 0, sources: 3 }],
    ['android-modern', { messages: 61, chats: 8, calls: 35, contacts: 28 }],
    ['android-legacy', { messages: 42, chats: 18 }],
    ['ios', { messages: 32, chats: 5, calls: 4, sources: 3 }],
  ])(
    'import from the folder %s, which stays as it was, and leave no working copy',
    async (name, stats) => {
      const [place, folder] = [archivePlace(), copySamples(name)];
      const contents = () =>
        readdirSync(folder).map((file) => [
          file,
          sha('sha256', readFileSync(join(folder, file), 'hex')),
        ]);
      const before = contents();
      expect(await place.json('import', folder)).toMatchObject({ failed: [], stats });
      expect(contents()).toEqual(before);
      expect(place.files().filter((file) => !/^a\.wakit(\.custody\.jsonl)?$/.test(file))).toEqual(
        [],
      );
      expect(place.leftovers()).toEqual([]);
    },
  );

  it('import from an iPhone backup, with media that outlives it', async () => {
    const [place, folder] = [archivePlace(), copySamples('ios')];
    const put = (path: string, content: string | Buffer) => {
      const id = sha('sha1', `AppDomainGroup-group.net.whatsapp.WhatsApp.shared-${path}`).toString(
        'hex',
      );
      place.write(`Backup/0008/${id.slice(0, 2)}/${id}`, content);
    };
    for (const file of readdirSync(folder)) put(file, readFileSync(join(folder, file)));
    const photo =
      'Message/Media/19198887386@s.whatsapp.net/d/0/d041d159-fd7d-4abb-9192-0e97c10ddb00';
    put(`${photo}.jpg`, 'not the photo that was sent');
    put(`${photo}.thumb`, Buffer.from([0xff, 0xd8, 1]));

    expect(await place.json('import', 'Backup')).toMatchObject({
      ignored: [],
      stats: { messages: 32, chats: 5, calls: 4 },
      media: { mismatched: 1, missing: 1 },
    });
    rmSync(place.path('Backup'), { recursive: true });
    const { media } = place.messages().find(({ type }) => type === 'image')!;
    expect(media).toMatchObject({ has_thumbnail: true, mismatch: true });
    expect(readFileSync(media!.file!, 'utf8')).toBe('not the photo that was sent');
    expect(await place.json('search', 'qnap')).toMatchObject([
      { sender_name: 'This Is DFIR Two', timestamp: '2023-05-02T16:02:05.000Z' },
    ]);
  });
});

describe('an exported chat', () => {
  const PHOTO = 'IMG-20240523-WA0001.jpg';
  const CHAT = [
    '23/05/2024, 14:00 - Ann created group "Trip"',
    '23/05/2024, 14:00 - Ann: ok',
    '23/05/2024, 14:00 - Ann: ok',
    '23/05/2024, 14:01 - Ben: Ferry at <nine>\nbring tickets',
    `23/05/2024, 14:02 - Ann: ${PHOTO} (file attached)\nHarbour`,
    '23/05/2024, 14:03 - Ann: <Media omitted>',
  ].join('\n');
  const zip = () => zipOf({ 'WhatsApp Chat with Ann.txt': CHAT, [PHOTO]: 'picture' });

  it('shows in search and every export, with its attachment', async () => {
    const place = archivePlace();
    place.write('chat.zip', await zip());
    const { stdout, code } = await place.command(
      'import',
      'chat.zip',
      '--tz',
      'Europe/Berlin',
      '--me',
      'Ben',
    );
    expect([code, stdout]).toEqual([0, expect.stringContaining('Time zone: Europe/Berlin.')]);
    rmSync(place.path('chat.zip'));

    expect(await place.json('search', 'tickets')).toMatchObject([
      {
        chat: 'Ann@export',
        from_me: true,
        sender_name: 'Ben',
        timestamp: '2024-05-23T12:01:00.000Z',
        text: 'Ferry at <nine>\nbring tickets',
      },
    ]);
    const { file } = place.messages().find(({ type }) => type === 'image')!.media!;
    expect([file, readFileSync(file!, 'utf8')]).toEqual([
      expect.stringContaining('a.wakit.media'),
      'picture',
    ]);
    for (const format of ['jsonl', 'csv', 'txt', 'html']) {
      expect((await place.command('export', '--format', format, '-o', `out/${format}`)).code).toBe(
        0,
      );
    }
    const outputs = readdirSync(place.path('out'), { recursive: true, withFileTypes: true })
      .filter((each) => each.isFile())
      .map(({ parentPath, name }) => ({
        path: join(parentPath, name),
        text: readFileSync(join(parentPath, name), 'utf8'),
      }));
    for (const format of ['jsonl', 'csv', 'txt', 'html']) {
      const text = outputs
        .filter(({ path }) => path.includes(`out/${format}`))
        .map((each) => each.text)
        .join();
      for (const words of ['Ann created group', 'bring tickets', 'Harbour', PHOTO])
        expect(text, format).toContain(words);
    }
    expect(outputs.some(({ text }) => text === 'picture')).toBe(true);
  });

  it.each([
    ['msgstore.db', 'chat.zip'],
    ['chat.zip', 'msgstore.db'],
  ])('joins the database that it repeats, as %s then %s', async (...order) => {
    const place = archivePlace();
    place.write('chat.zip', await zip());
    place.msgstore('msgstore.db', (store) => {
      store.message({ chat: ANN, key: 'A', timestamp: NOON + 5000, text: 'ok' });
      store.message({
        chat: ANN,
        key: 'B',
        timestamp: NOON + 65_000,
        from: 'me',
        text: 'Ferry at <nine>\nbring tickets',
      });
      const media = {
        path: `Media/WhatsApp Images/${PHOTO}`,
        mime: 'image/jpeg',
        size: 7,
        sha256: sha('sha256', 'picture'),
      };
      store.message({
        chat: ANN,
        key: 'C',
        timestamp: NOON + 125_000,
        type: 1,
        text: 'Harbour',
        media,
      });
      store.message({ chat: ANN, key: 'D', timestamp: NOON + 185_000, type: 3 });
    });
    for (const source of order)
      expect((await place.command('import', source, '--tz', 'Europe/Berlin')).code).toBe(0);
    const messages = place.messages().filter(({ type }) => type !== 'system');
    expect(
      messages
        .map(({ chat, key_id, type, sources }) => [chat, key_id, type, sources.length])
        .sort(),
    ).toEqual([
      [ANN, null, 'text', 1],
      [ANN, 'A', 'text', 2],
      [ANN, 'B', 'text', 2],
      [ANN, 'C', 'image', 2],
      [ANN, 'D', 'video', 2],
    ]);
    expect(messages.find(({ key_id }) => key_id === 'C')?.media?.file).toContain('a.wakit.media');
  });

  it('exits 5 until the order of its dates is given, and says if a later reading differs', async () => {
    const place = archivePlace();
    place.write('chat.txt', '01/02/24, 10:00 - Ann: hi\n');
    expect(await place.command('import', 'chat.txt')).toMatchObject({
      code: 5,
      stderr: expect.stringContaining('--date-order'),
    });
    expect(place.files()).toEqual(['chat.txt']);
    expect((await place.command('import', 'chat.txt', '--date-order', 'mdy')).stdout).toContain(
      'Time zone: UTC',
    );
    expect((await place.command('import', 'chat.txt', '--date-order', 'dmy')).stdout).toContain(
      'the first reading stands',
    );
    expect(place.messages()).toMatchObject([{ timestamp: Date.UTC(2024, 0, 2, 10) }]);
  });

  it('is found unpacked in a folder, where neither a log nor a card that was sent counts', async () => {
    const place = archivePlace();
    place.write(
      'in/WhatsApp Chat - Ann/_chat.txt',
      '[23/05/24, 10:00:00] Ann: \u200e<attached: 00000001-Cy.vcf>\n',
    );
    place.write(
      'in/WhatsApp Chat - Ann/00000001-Cy.vcf',
      'BEGIN:VCARD\nFN:Cy\nTEL:+447400000009\nEND:VCARD\n',
    );
    place.write('in/server.log', '2024-05-23 10:00:00 - INFO: started\n');
    expect(await place.json('import', 'in')).toMatchObject({
      ignored: ['in/server.log'],
      stats: { messages: 1, contacts: 0 },
      media: { by_path: 1 },
    });
  });
});

describe('a contact file', () => {
  it("names the people in a backup, taking its local numbers to be of the chats' country", async () => {
    const place = archivePlace();
    place.msgstore('msgstore.db', (store) =>
      store.message({ chat: ANN, key: 'A', timestamp: NOON, text: 'hello' }),
    );
    place.write('people.csv', 'First Name;Last Name;Mobile Phone\r\nAnn;Lee;07400 123456\r\n');
    expect(await place.command('import', 'people.csv')).toMatchObject({
      code: 5,
      stderr: expect.stringContaining('--country'),
    });
    const { stdout } = await place.command('import', '--contacts', 'people.csv', 'msgstore.db');
    expect(stdout).toMatch(/GB \(\+44\)\.\n.*country of most of your chats/);
    expect(await place.json('search', 'hello')).toMatchObject([
      { chat_name: 'Ann Lee', sender_name: 'Ann Lee' },
    ]);
  });

  it.skipIf(!hasSamples())(
    "takes them to be of the owner's country, where that is known",
    async () => {
      const place = archivePlace();
      place.write('people.vcf', 'BEGIN:VCARD\nFN:Tess\nTEL:(919) 888-7386\nEND:VCARD\n');
      const { stdout } = await place.command(
        'import',
        copySamples('ios'),
        '--contacts',
        'people.vcf',
      );
      expect(stdout).toMatch(/US \(\+1\)\.\n.*country of your own number/);
      expect(
        place.messages().find(({ from_me, text }) => !from_me && text?.includes('QNAP'))
          ?.sender_name,
      ).toBe('Tess');
    },
  );
});

describe('encrypted increments', () => {
  it('are applied in order to their own base, and show in search and diff', async () => {
    const place = archivePlace();
    const folder = 'Android/media/com.whatsapp/WhatsApp/Databases';
    const base = (name: string, key: string) =>
      readFileSync(
        place.msgstore(name, (store) =>
          store.message({ chat: ANN, key, timestamp: NOON, text: `base ${key}` }),
        ),
      );
    const increment = async (name: string, spec: IncrementSpec) =>
      place.backup(
        `${folder}/msgstore-increment-${name}.db.crypt15`,
        KEY,
        await zipOf(await incrementFiles(spec)),
      );
    const said = (id: string, conversation: string) => ({
      key: { remoteJid: ANN, id },
      messageTimestamp: NOON / 1000 + 60,
      message: { conversation },
    });
    await place.backup(`${folder}/msgstore.db.crypt15`, KEY, base('new.db', 'NEW'));
    await place.backup(`${folder}/msgstore-2024-01-01.1.db.crypt15`, KEY, base('old.db', 'OLD'));
    await increment('1', {
      messages: [
        [3, said('X', 'regret')],
        [4, said('Y', 'latest news')],
      ],
    });
    await increment('2', { createdAt: Date.UTC(2024, 5, 2), deletedRows: [2, 3] });
    place.write('key.txt', KEY.toHex());

    expect(await place.json('import', 'Android', '--key', 'key.txt')).toMatchObject({
      failed: [],
      stats: { messages: 4, sources: 4 },
    });
    expect(await place.json('search', 'news')).toMatchObject([
      { chat: ANN, timestamp: '2024-05-23T12:01:00.000Z' },
    ]);
    const deleted = await place.json('diff', '--kind', 'deleted');
    expect(deleted.map(({ text }: { text: string }) => text)).toEqual(['base NEW', 'regret']);
  });
});

describe('an Android .ab file', () => {
  it('gives the database in it', async () => {
    const place = archivePlace();
    place.msgstore('apps/com.whatsapp/db/msgstore.db', (store) =>
      store.message({ chat: ANN, key: 'A', timestamp: NOON, text: 'hello' }),
    );
    const { create } = await import('tar');
    const tar = await create({ cwd: place.cwd }, ['apps']).concat();
    place.write(
      'phone.ab',
      Buffer.concat([Buffer.from('ANDROID BACKUP\n5\n1\nnone\n'), deflateSync(tar)]),
    );
    expect(await place.json('import', 'phone.ab')).toMatchObject({
      imported: [{ name: 'phone.ab!apps/com.whatsapp/db/msgstore.db' }],
      stats: { messages: 1 },
    });
    expect(place.files().filter((file) => file.startsWith('.'))).toEqual([]);
  });
});
