import { createHash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { tempFolder, zipOf } from '@wakit/test-support';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { type OpenSourceOptions, openSource } from '../index.js';
import { readWhole, SAVED_FORMS, saved } from '../testing/read-file.js';

const android = (...lines: string[]) =>
  lines.map((line) => `23/06/2018, 13:55 - ${line}\n`).join('');
const iphone = (...lines: string[]) =>
  lines.map((line) => `[23/06/2018, 13:55:10] ${line}\r\n`).join('');
const read = (
  text: string | Uint8Array,
  options?: OpenSourceOptions,
  name = 'WhatsApp Chat with Ann.txt',
) => readWhole(saved(name, text), { timeZone: 'UTC', ...options });
const sha256 = (text: string) => createHash('sha256').update(text).digest('hex');
const notice = (value: string) => ({
  type: 'system',
  text: null,
  details: { system: { action: 'notice', value } },
});

describe('an exported chat', () => {
  it('gives whole records, with their line numbers', async () => {
    const { records, info } = await read(android('Ann: one\n\n  two: 2', 'Ben: ok'));
    const shared = {
      kind: 'message',
      chat: 'Ann@export',
      key_id: null,
      sender: null,
      type: 'text',
      timestamp: Date.UTC(2018, 5, 23, 13, 55),
    };
    expect(records).toEqual([
      { kind: 'chat', jid: 'Ann@export', name: 'Ann' },
      {
        ...shared,
        from_me: false,
        text: 'one\n\n  two: 2',
        details: { sender_label: 'Ann' },
        row: 1,
      },
      { ...shared, from_me: true, text: 'ok', details: { sender_label: 'Ben' }, row: 4 },
    ]);
    expect(info).toMatchObject({ format: 'chat-text', complete: false, owner: { name: 'Ben' } });
  });

  it.each<[string, object]>([
    ['Ann: <Media omitted>', { type: 'unknown', text: null, details: { media: {} } }],
    ['Ann: <Mídia oculta>\nolha', { type: 'unknown', text: 'olha' }],
    ['Ann: <b>', { type: 'text', text: '<b>' }],
    ['Ann: image omitted', { type: 'text', text: 'image omitted' }],
    [
      'Ann: IMG-20210428-WA0001.jpg (file attached)\nLook',
      {
        type: 'image',
        text: 'Look',
        details: { media: { path: 'IMG-20210428-WA0001.jpg', mime_type: 'image/jpeg' } },
      },
    ],
    ['Ann: \u200ePTT-20210428-WA0002.opus (Datei angehängt)', { type: 'audio', text: null }],
    ['Ann: STK-20210428-WA0003.webp (liite lisätty)', { type: 'sticker' }],
    [
      'Ann: 50% off.pdf (archivo adjunto)\n50% off.pdf',
      {
        type: 'document',
        text: null,
        details: { media: { name: '50% off.pdf', path: '50%25 off.pdf' } },
      },
    ],
    ['Ann: plan.pdf (file attached)\nplan', { type: 'document', text: null }],
    ['Ann: plan.pdf (file attached)\nunlike old.pdf', { type: 'document', text: 'unlike old.pdf' }],
    ['Ann: see notes.txt (the new one)', { type: 'text' }],
    [
      'Ann: Diese Nachricht wurde gelöscht.',
      { type: 'deleted', text: null, details: { deleted: { scope: 'everyone' } } },
    ],
    [
      'Ann: at 8 <This message was edited>',
      { type: 'text', text: 'at 8', details: { edited: {} } },
    ],
    [
      'Ann: location: https://maps.google.com/?q=52.5,-13.4',
      { type: 'location', details: { location: { latitude: 52.5, longitude: -13.4 } } },
    ],
    ['Ann: here: https://maps.google.com/?q=52.5,-13.4', { type: 'text' }],
    [
      'Ann: POLL:\nLunch?\nOPTION: Soup (2 votes)\nOPTION: Pie (hot) (1 vote)\n',
      {
        type: 'poll',
        text: 'Lunch?',
        details: {
          poll: {
            options: [
              { name: 'Soup', votes: 2 },
              { name: 'Pie (hot)', votes: 1 },
            ],
          },
        },
      },
    ],
    [
      'Ann: Missed video call',
      { type: 'call', details: { call: { video: true, outcome: 'missed' } } },
    ],
    ['Ann: ', { type: 'unknown', text: null, details: { sender_label: 'Ann' } }],
    ['Ann:', { type: 'unknown', details: { sender_label: 'Ann' } }],
    ['Ann:\u00a0hi', { text: 'hi', details: { sender_label: 'Ann' } }],
    ['Ann: a：b', { text: 'a：b' }],
    ['\u202a+49 151 2345\u202c: hi', { details: { sender_label: '+49 151 2345' } }],
    ['Bob "the" Builder: hi', { type: 'text', details: { sender_label: 'Bob "the" Builder' } }],
    ['Bob 6": hi', { type: 'text', details: { sender_label: 'Bob 6"' } }],
    [
      'Ann: copied\n[01/02/2019, 10:00:00] Bob: hello',
      { text: 'copied\n[01/02/2019, 10:00:00] Bob: hello' },
    ],
    ['Ann left', notice('Ann left')],
    ['Ann created group "Trip: 2019"', notice('Ann created group "Trip: 2019"')],
    ['Ann hat den Betreff zu „A: B“ geändert', notice('Ann hat den Betreff zu „A: B“ geändert')],
    ['Ann changed the group description: maps', notice('Ann changed the group description: maps')],
    ['Cy changed the group name to Trip: Rome', notice('Cy changed the group name to Trip: Rome')],
    ['Ann from the gym: hi', { text: 'hi', details: { sender_label: 'Ann from the gym' } }],
  ])('reads the Android line %j', async (line, expected) => {
    expect((await read(android('Ann: hi', line))).messages).toMatchObject([{}, expected]);
  });

  it.each<[string, object]>([
    [
      'Ann: \u200e<attached: 00000012-PHOTO-2021-03-12-10-00-00.jpg>',
      { type: 'image', text: null },
    ],
    ['Ann: Nice \u200e<adjunto: 00000013-GIF-2021-03-12.mp4>', { type: 'gif', text: 'Nice' }],
    [
      'Ann: Plan.pdf • \u200e5 Seiten \u200e<Anhang: 00000008-Plan.pdf>',
      {
        type: 'document',
        text: null,
        details: { media: { name: 'Plan.pdf', path: '00000008-Plan.pdf' } },
      },
    ],
    ['Ann: \u200e< pièce jointe : 00000009-AUDIO-2021.opus >', { type: 'audio' }],
    ['Ann: \u200eimage omitted', { type: 'image', text: null }],
    ['Ann: Lecker \u200eBild weggelassen', { type: 'image', text: 'Lecker' }],
    [
      'Ann: Plan.pdf • \u200e2 pages \u200edocument omitted',
      { type: 'document', text: null, details: { media: { name: 'Plan.pdf' } } },
    ],
    ['Ann: \u200eYou deleted this message.', { type: 'deleted' }],
    [
      'Ann: soon \u200e<This message was edited>',
      { type: 'text', text: 'soon', details: { edited: {} } },
    ],
    ['Ann: <todo: buy.milk>', { type: 'text' }],
    ['Trip: \u200eAnn added Bob', notice('Ann added Bob')],
    ['Ann: \u200eVoice call. \u200e3 min', { type: 'system', details: { sender_label: 'Ann' } }],
  ])('reads the iPhone line %j', async (line, expected) => {
    expect((await read(iphone('Ann: hi', line))).messages).toMatchObject([{}, expected]);
  });

  it.each([
    ['WhatsApp Chat with Ann Lee (2).txt', 'Ann Lee'],
    ['WhatsApp-Chat mit Kurs (2019).txt', 'Kurs (2019)'],
    ['Conversa do WhatsApp com A - B.txt', 'A - B'],
    ['WhatsApp Chat - Tea with Ann/_chat.txt', 'Tea with Ann'],
    ['holiday.txt', 'holiday'],
    ['downloads/chat.txt', 'Ann, Ben'],
  ])('takes the title of %s to be %s', async (name, title) => {
    expect((await read(android('Ben: a', 'Ann: b'), {}, name)).of('chat')[0]?.name).toBe(title);
  });

  it("takes an iPhone's first notice as the title of a bare _chat.txt", async () => {
    const { of } = await read(
      iphone('Trip: \u200eMessages are encrypted.', 'Ann: hi'),
      {},
      '_chat.txt',
    );
    expect(of('chat')[0]?.name).toBe('Trip');
  });

  it('marks as yours only what it is told or can be sure of', async () => {
    const group = android('Ann: a', 'Ben: b', '~\u202fCy: c');
    const mine = async (me?: string) =>
      (await read(group, { me })).messages.map(({ from_me }) => from_me);
    expect(await mine()).toEqual([false, false, false]);
    expect(await mine(' cy ')).toEqual([false, false, true]);
    const silent = await read(group, { me: 'Dee' });
    expect(silent.info.owner).toEqual({});
    expect(silent.notes).toContain('No message is from "Dee"');
    await expect(read(android('Ann: a', 'Ben: b'), { me: 'Bne' })).rejects.toMatchObject({
      code: 'UNKNOWN_SENDER',
    });
  });

  it('counts the lines above the first message', async () => {
    expect((await read(`My chat\n\n${android('Ann: hi')}`)).of('skipped')).toMatchObject([
      { count: 1 },
    ]);
  });

  it.each(SAVED_FORMS)('is the same when saved with %s', async (_, save) => {
    const text = android('Zoë: Grüße, it’s 5 €\nà bientôt', 'Ben: <Media omitted>', 'Zoë: ok');
    expect((await read(save(text))).records).toEqual((await read(text)).records);
  });

  it('asks for a code page that is not Western, and survives a stray byte in UTF-8', async () => {
    const cyrillic = Buffer.from(android('Ann: \xcf\xf0\xe8\xe2\xe5\xf2'), 'latin1');
    await expect(read(cyrillic)).rejects.toMatchObject({ code: 'AMBIGUOUS_ENCODING' });
    expect((await read(cyrillic, { encoding: 'windows-1251' })).messages[0]?.text).toBe('Привет');
    const { messages, notes } = await read(Buffer.from(android('Ann: Привет')).subarray(0, -2));
    expect(messages[0]?.text).toBe('Приве\ufffd');
    expect(notes).toContain('not UTF-8 (1)');
  });

  it('reads characters and line ends that straddle its buffers', async () => {
    const lines = Array.from({ length: 6000 }, (_, index) =>
      `${'😀é'.repeat(index % 7)}\n${index}`.trim(),
    );
    const { messages, notes } = await read(
      android(...lines.map((line) => `Ann: ${line}`)).replaceAll('\n', '\r\n'),
    );
    expect(messages.map(({ text }) => text)).toEqual(lines);
    expect(notes).not.toContain('UTF-8');
  });

  it('takes a message up to its limit, and no longer', async () => {
    const ofLength = (length: number) => read(android(`Ann: ${'x'.repeat(length - 5)}`));
    expect((await ofLength(2 ** 20)).messages).toHaveLength(1);
    await expect(ofLength(2 ** 20 + 1)).rejects.toMatchObject({ code: 'SOURCE_TOO_LARGE' });
  });

  it('keeps whatever people type', async () => {
    const line = fc.string({ unit: 'grapheme' }).map((text) => `x${text.replace(/[\r\n]/g, '')}x`);
    const texts = fc.array(
      fc.array(line, { minLength: 1, maxLength: 3 }).map((lines) => lines.join('\n')),
      { minLength: 1 },
    );
    await fc.assert(
      fc.asyncProperty(texts, fc.constantFrom(android, iphone), async (typed, write) => {
        const { messages } = await read(write(...typed.map((text) => `Ann: ${text}`)));
        expect(messages.map(({ text }) => text)).toEqual(typed);
      }),
      { seed: 8, numRuns: 60 },
    );
  });
});

describe("an export's attachments", () => {
  const PHOTO = '00000001-PHOTO-2018-06-23.jpg';
  const chat = iphone(
    `Ann: \u200e<attached: ${PHOTO}>`,
    'Ann: \u200e<attached: 00000002-gone.pdf>',
  );

  async function savedFiles(path: string, options?: OpenSourceOptions) {
    const [source, folder] = [await openSource(path, options), tempFolder()];
    await source.attachments!.saveTo(join(folder, 'media'));
    source.close();
    const files = readdirSync(folder, { recursive: true, withFileTypes: true }).filter((each) =>
      each.isFile(),
    );
    expect(files.filter(({ parentPath }) => !/\/media\/export-\w+$/.test(parentPath))).toEqual([]);
    return Object.fromEntries(
      files.map(({ parentPath, name }) => [name, readFileSync(join(parentPath, name), 'utf8')]),
    );
  }

  it('are hashed in the zip, and saved on request', async () => {
    const path = saved(
      'WhatsApp Chat - Ann.zip',
      await zipOf({ '_chat.txt': chat, [PHOTO]: 'picture', '__MACOSX/._x': '' }),
    );
    const { messages } = await readWhole(path);
    expect(messages.map(({ chat, details }) => [chat, details?.media?.sha256])).toEqual([
      ['Ann@export', sha256('picture')],
      ['Ann@export', undefined],
    ]);
    expect(await savedFiles(path)).toEqual({ [PHOTO]: 'picture' });
  });

  it('are found beside unpacked text', async () => {
    const folder = tempFolder();
    saved(PHOTO, 'picture', folder);
    saved('private.jpg', 'other', folder);
    expect(await savedFiles(saved('_chat.txt', chat, folder))).toEqual({ [PHOTO]: 'picture' });
  });

  it('stay in their folder whatever the zip calls them', async () => {
    const zip = await zipOf({
      '_chat.txt': chat,
      'AA/AA/up.jpg': '1',
      'Broot.jpg': '2',
      'x/CC': '3',
      [`${'é'.repeat(200)}.jpg`]: '4',
    });
    const hostile = zip
      .toString('latin1')
      .replaceAll('AA/AA/', '../..\\')
      .replaceAll('Broot', '/root')
      .replaceAll('x/CC', 'x/..');
    expect(await savedFiles(saved('a.zip', Buffer.from(hostile, 'latin1')))).toEqual({
      'up.jpg': '1',
      'root.jpg': '2',
      '.%2E': '3',
      [`${'é'.repeat(118)}.jpg`]: '4',
    });
  });

  it('may not unpack to more than the limit', async () => {
    const path = saved('a.zip', await zipOf({ '_chat.txt': chat, [PHOTO]: Buffer.alloc(100_000) }));
    const size = Buffer.byteLength(chat) + 100_000;
    expect((await readWhole(path, { maxUnpackedBytes: size })).messages).toHaveLength(2);
    await expect(readWhole(path, { maxUnpackedBytes: size - 1 })).rejects.toMatchObject({
      code: 'SOURCE_TOO_LARGE',
    });
  });

  it('may not be larger than the zip says', async () => {
    const zip = await zipOf({ '_chat.txt': chat, [PHOTO]: Buffer.alloc(100_000) });
    zip.writeUInt32LE(10, zip.lastIndexOf('PK\x01\x02') + 24);
    await expect(readWhole(saved('a.zip', zip))).rejects.toMatchObject({ code: 'DAMAGED_ZIP' });
  });

  it('are left out only under salvage if they fail their checksum', async () => {
    const zip = await zipOf(
      { '_chat.txt': chat, [PHOTO]: 'picture', 'b.jpg': 'fine' },
      { compress: false },
    );
    zip.write('X', zip.indexOf('picture'));
    const path = saved('a.zip', zip);
    await expect(readWhole(path)).rejects.toMatchObject({
      kind: 'damaged',
      remedy: expect.stringContaining('--salvage'),
    });
    expect((await readWhole(path, { salvage: true })).info).toMatchObject({
      integrity: 'salvaged',
    });
    expect(await savedFiles(path, { salvage: true })).toEqual({ 'b.jpg': 'fine' });
  });

  it('name what is wrong with other zips', async () => {
    const codeOf = (zip: Buffer) => readWhole(saved('a.zip', zip)).catch(({ code }) => code);
    expect(await codeOf(await zipOf({ 'notes.txt': 'hello' }))).toBe('UNKNOWN_SOURCE');
    expect(await codeOf(await zipOf({ 'a/_chat.txt': chat, 'b/_chat.txt': chat }))).toBe(
      'SEVERAL_CHATS',
    );
    expect(await codeOf((await zipOf({ '_chat.txt': chat })).subarray(0, 80))).toBe('DAMAGED_ZIP');
  });
});
