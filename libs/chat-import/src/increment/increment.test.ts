import { createHash } from 'node:crypto';
import { join } from 'node:path';
import { incrementFiles, type IncrementSpec, tempFolder, zipOf } from '@wakit/test-support';
import Database from 'better-sqlite3';
import fc from 'fast-check';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { ImportError, type OpenedSource, type OpenSourceOptions, openSource } from '../index.js';
import { readWhole, saved } from '../testing/read-file.js';

const ANN = '15550000001@s.whatsapp.net';
const GROUP = '1203630001@g.us';
const SECONDS = 1_700_000_000;

const info = (id: string, rest: object, remoteJid = ANN, fromMe = false) => ({
  key: { remoteJid, fromMe, id },
  messageTimestamp: SECONDS,
  ...rest,
});
const text = (id: string, conversation: string) => info(id, { message: { conversation } });
const write = async (spec: IncrementSpec, changes = {}) =>
  saved('increment.zip', await zipOf({ ...(await incrementFiles(spec)), ...changes }));
const read = async (spec: IncrementSpec, options?: OpenSourceOptions) =>
  readWhole(await write(spec), options);

let base: OpenedSource;

beforeAll(async () => {
  const path = join(tempFolder(), 'msgstore.db');
  new Database(path)
    .exec(
      `
      CREATE TABLE jid (_id INTEGER PRIMARY KEY, raw_string);
      CREATE TABLE chat (_id INTEGER PRIMARY KEY, jid_row_id);
      CREATE TABLE message (_id INTEGER PRIMARY KEY, chat_row_id, key_id, timestamp);
      INSERT INTO jid VALUES (1, '${ANN}');
      INSERT INTO chat VALUES (1, 1);
      INSERT INTO message VALUES (5, 1, 'OLD', ${SECONDS}250)`,
    )
    .close();
  base = await openSource(path);
});
afterAll(() => base.close());

describe("an increment's messages", () => {
  it('come in the order of their rows, with sender, time and status', async () => {
    const { messages, info: source } = await read({
      createdAt: 1_700_000_500_000,
      messages: [
        [8, info('B', { message: { conversation: 'two' }, status: 'READ' }, GROUP, true)],
        [7, info('A', { message: { conversation: 'one' }, participant: ANN }, GROUP)],
      ],
    });
    const shared = { kind: 'message', chat: GROUP, timestamp: SECONDS * 1000, type: 'text' };
    expect(messages).toEqual([
      { ...shared, key_id: 'A', from_me: false, sender: ANN, text: 'one', row: 7 },
      { ...shared, key_id: 'B', from_me: true, sender: null, text: 'two', status: 'read', row: 8 },
    ]);
    expect(source).toMatchObject({
      format: 'android-increment',
      complete: false,
      taken_at: 1_700_000_500_000,
    });
  });

  const hash = Buffer.alloc(32, 7);
  const file = { mimetype: 'x/y', fileSha256: hash, fileLength: 9 };
  const media = { mime_type: 'x/y', sha256: hash.toString('hex'), size: 9 };
  const contextInfo = {
    stanzaId: 'Q',
    participant: ANN,
    quotedMessage: { conversation: 'asked' },
    mentionedJid: [ANN],
    isForwarded: true,
  };

  it.each<[object, object]>([
    [
      { extendedTextMessage: { text: 'so', title: 'Page', contextInfo } },
      {
        text: 'so',
        details: {
          link: { title: 'Page' },
          quote: { key_id: 'Q', author: { jid: ANN }, text: 'asked' },
          mentions: [{ jid: ANN }],
          forwarded: 1,
        },
      },
    ],
    [
      { imageMessage: { ...file, caption: 'sea', width: 4, height: 3 } },
      { type: 'image', text: 'sea', details: { media: { ...media, width: 4, height: 3 } } },
    ],
    [
      { videoMessage: { ...file, caption: 'run', seconds: 5, gifPlayback: true } },
      { type: 'gif', text: 'run', details: { media: { ...media, duration: 5 } } },
    ],
    [
      { viewOnceMessageV2: { message: { audioMessage: file } } },
      { type: 'audio', details: { media: { ...media, view_once: true } } },
    ],
    [
      {
        documentWithCaptionMessage: {
          message: { documentMessage: { ...file, fileName: 'a.pdf', caption: 'read' } },
        },
      },
      { type: 'document', text: 'read', details: { media: { ...media, name: 'a.pdf' } } },
    ],
    [{ stickerMessage: file }, { type: 'sticker', details: { media } }],
    [
      { locationMessage: { degreesLatitude: 1.5, degreesLongitude: -2.5, name: 'Pier' } },
      { details: { location: { latitude: 1.5, longitude: -2.5, name: 'Pier' } } },
    ],
    [
      { contactMessage: { displayName: 'Cy', vcard: 'BEGIN:VCARD' } },
      { details: { cards: [{ name: 'Cy', vcard: 'BEGIN:VCARD' }] } },
    ],
    [
      {
        messageContextInfo: { messageSecret: hash },
        pollCreationMessageV3: { name: 'Tea?', options: [{ optionName: 'Yes' }] },
      },
      { type: 'poll', text: 'Tea?', details: { poll: { options: [{ name: 'Yes' }] } } },
    ],
    [
      {
        protocolMessage: {
          key: { id: 'WAS' },
          type: 'MESSAGE_EDIT',
          editedMessage: { conversation: 'new' },
        },
      },
      { type: 'text', text: 'new', details: { edited: { original_key_id: 'WAS' } } },
    ],
    [{ orderMessage: { orderId: '1' } }, { type: 'unknown', details: { type_code: 38 } }],
  ])('can hold %j', async (message, expected) => {
    expect((await read({ messages: [[9, info('K', { message })]] })).messages).toMatchObject([
      expected,
    ]);
  });

  it.each<[object, object]>([
    [
      { messageStubType: 'REVOKE' },
      { type: 'deleted', details: { deleted: { scope: 'everyone' } } },
    ],
    [
      { messageStubType: 'CALL_MISSED_VIDEO' },
      { type: 'call', details: { call: { video: true } } },
    ],
    [
      { messageStubType: 'GROUP_PARTICIPANT_ADD', messageStubParameters: [ANN] },
      { details: { system: { action: 'members_added', targets: [{ jid: ANN }] } } },
    ],
    [
      { messageStubType: 'GROUP_CHANGE_SUBJECT', messageStubParameters: ['Trip'] },
      { details: { system: { action: 'subject_changed', value: 'Trip' } } },
    ],
    [
      { starred: true, reactions: [{ key: { fromMe: true }, text: '👍' }] },
      { details: { starred: true, reactions: [{ by: { me: true }, emoji: '👍' }] } },
    ],
    [
      {
        message: {
          pollCreationMessage: {
            name: 'Tea?',
            options: [{ optionName: 'No' }, { optionName: 'Yes' }],
          },
        },
        pollUpdates: [
          {
            pollUpdateMessageKey: { fromMe: true },
            vote: { selectedOptions: [createHash('sha256').update('Yes').digest()] },
          },
        ],
      },
      { details: { poll: { options: [{ votes: 0 }, { votes: 1, voters: [{ me: true }] }] } } },
    ],
    [
      {
        message: {
          extendedTextMessage: {
            text: 'so',
            contextInfo: { stanzaId: 'Q', participant: '15550000002@s.whatsapp.net' },
          },
        },
      },
      { details: { quote: { author: { me: true } } } },
    ],
  ])('can be marked %j', async (fields, expected) => {
    expect((await read({ messages: [[9, info('K', fields)]] })).messages).toMatchObject([expected]);
  });
});

describe("an increment's base", () => {
  const changes = {
    deletedRows: [5],
    tables: {
      jid: [{ _id: 2, user: '99', server: 'lid' }],
      jid_map: [{ lid_row_id: 2, jid_row_id: 1 }],
    },
  };

  it('says what its row ids mean', async () => {
    const { records, notes } = await read(changes, { base });
    expect(records).toMatchObject([
      { kind: 'alias', lid: '99@lid', jid: ANN },
      { kind: 'update', chat: ANN, key_id: 'OLD', change: 'delete', scope: 'me' },
    ]);
    expect(notes).toMatch(/^Applied after .*msgstore\.db\.$/);
  });

  it('can be the increment before', async () => {
    const first = await openSource(await write({ messages: [[6, text('NEW', 'hi')]] }), { base });
    const { of } = await read({ deletedRows: [5, 6] }, { base: first });
    first.close();
    expect(of('update').map(({ key_id }) => key_id)).toEqual(['OLD', 'NEW']);
  });

  it('gives a revoked message its earlier key and its milliseconds', async () => {
    const { messages } = await read(
      { messages: [[5, info('REVOKE', { messageStubType: 1 })]] },
      { base },
    );
    expect(messages).toMatchObject([
      { timestamp: SECONDS * 1000 + 250, details: { deleted: { original_key_id: 'OLD' } } },
    ]);
  });

  it('is not believed if its rows hold other messages', async () => {
    const { of, notes } = await read(
      { ...changes, messages: [[5, text('OTHER', 'hi')]], deletedRows: [4] },
      { base },
    );
    expect([...of('update'), ...of('alias')]).toEqual([]);
    expect(notes).toContain('Its rows do not continue');
  });

  it('can be missing, which costs only what refers to it', async () => {
    const { of, notes } = await read({ ...changes, messages: [[6, text('NEW', 'hi')]] });
    expect(of('message')).toHaveLength(1);
    expect(of('skipped').map((skip) => skip.of)).toEqual(['alias', 'update']);
    expect(notes).toContain('Read without its full backup');
  });
});

describe('what is not understood', () => {
  it('is counted', async () => {
    const files = await incrementFiles({
      messages: [
        [6, info('K', { message: { orderMessage: { orderId: '1' } } })],
        [7, info('', {})],
      ],
      deletedRows: [1, 2],
      tables: { receipt_user: [{ _id: 1 }, { _id: 2 }, { _id: 3 }] },
    });
    delete files['deletedMessages_1.json'];
    const { of, notes } = await readWhole(
      saved('a.zip', await zipOf({ ...files, 'extra.bin': 'x' })),
    );
    expect(of('skipped').map(({ count, reason }) => `${count}: ${reason}`)).toEqual([
      '3: changes to receipt_user are not read',
      '1: it has no key or no chat',
      '2: a deletion that is counted but not listed',
    ]);
    expect(notes).toContain('not understood: 1 message, kept as "unknown" (field 38)');
    expect(notes).toContain('but not there: deletedMessages_1.json');
    expect(notes).toContain('so not read: extra.bin');
  });

  it('is refused by name if it is the layout itself', async () => {
    const header = JSON.stringify({ header: { format_version: '2.0' }, added_messages: {} });
    await expect(readWhole(await write({}, { 'header.json': header }))).rejects.toMatchObject({
      code: 'UNSUPPORTED_INCREMENT',
      message: expect.stringContaining('"2.0"'),
    });
  });

  it('needs salvage if the messages are cut off', async () => {
    const spec: IncrementSpec = {
      messages: [
        [6, text('A', 'one')],
        [7, text('B', 'two')],
      ],
    };
    const path = await write(spec, {
      'messages.bin': (await incrementFiles(spec))['messages.bin']!.slice(0, -3),
    });
    await expect(readWhole(path)).rejects.toMatchObject({
      code: 'DAMAGED_INCREMENT',
      kind: 'damaged',
    });
    const { messages, info: source } = await readWhole(path, { salvage: true });
    expect([messages.map((each) => each.text), source.integrity]).toEqual([['one'], 'salvaged']);
  });

  it('never causes any other error', async () => {
    const files = await incrementFiles({
      messages: [[6, info('K', { message: { imageMessage: { caption: 'sea' } } })]],
    });
    await fc.assert(
      fc.asyncProperty(fc.nat(), fc.nat(255), async (at, byte) => {
        const bytes = Buffer.from(files['messages.bin']!);
        bytes[at % bytes.length] = byte;
        const path = saved('a.zip', await zipOf({ ...files, 'messages.bin': bytes }));
        const outcome = await readWhole(path, { base }).catch((error) => error);
        expect(outcome instanceof ImportError || 'records' in outcome).toBe(true);
      }),
      { seed: 8, numRuns: 80 },
    );
  });
});
