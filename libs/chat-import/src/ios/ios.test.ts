import { copyFileSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { BinaryWriter, WireType } from '@bufbuild/protobuf/wire';
import { copySamples, hasSamples, tempFolder } from '@wakit/test-support';
import Database from 'better-sqlite3';
import { describe, expect, it } from 'vitest';
import { findInIphoneBackup } from '../index.js';
import { readWhole, saved } from '../testing/read-file.js';

const ANN = '15550000001@s.whatsapp.net';
/** The name that every iPhone backup gives to WhatsApp's ChatStorage.sqlite. */
const CHAT_STORAGE = '7c/7c7fba66680ef796b916b067077cc246adacf01d';

function fields(...values: [field: number, value: number | string | Uint8Array][]) {
  const writer = new BinaryWriter();
  for (const [field, value] of values) {
    if (typeof value === 'number') writer.tag(field, WireType.Varint).uint32(value);
    else writer.tag(field, WireType.LengthDelimited).bytes(Buffer.from(value));
  }
  return Buffer.from(writer.finish());
}

/** One message, in a group unless it says otherwise. */
async function readOne(rows: Record<string, Record<string, unknown>>) {
  const path = join(tempFolder(), 'ChatStorage.sqlite');
  const db = new Database(path);
  const tables = {
    ZWACHATSESSION: { ZCONTACTJID: '1@g.us' },
    ZWAGROUPMEMBER: { ZMEMBERJID: ANN, ZCHATSESSION: 1 },
    ...rows,
    ZWAMESSAGE: { ZCHATSESSION: 1, ZGROUPMEMBER: 1, ZMESSAGETYPE: 0, ...rows.ZWAMESSAGE },
  };
  for (const [table, columns] of Object.entries(tables)) {
    const row = { Z_PK: 1, ZMESSAGE: 1, ...columns };
    db.exec(`CREATE TABLE ${table} (${Object.keys(row).join()})`);
    db.prepare(
      `INSERT INTO ${table} VALUES (${Object.keys(row)
        .map(() => '?')
        .join()})`,
    ).run(Object.values(row));
  }
  db.close();
  return (await readWhole(path)).messages[0];
}

describe("an iPhone's message", () => {
  it.each<[string, Record<string, Record<string, unknown>>, object]>([
    [
      'a group sender',
      { ZWAMESSAGE: { ZTEXT: 'hi' } },
      { chat: '1@g.us', sender: ANN, timestamp: null },
    ],
    ['a lost chat', { ZWAMESSAGE: { ZCHATSESSION: 9, ZFROMJID: ANN } }, { chat: ANN, sender: ANN }],
    [
      'a status',
      { ZWACHATSESSION: { ZCONTACTJID: '15550000001@status' }, ZWAMESSAGE: { ZGROUPMEMBER: null } },
      { chat: 'status@broadcast', sender: ANN },
    ],
    [
      'a video',
      { ZWAMESSAGE: { ZMESSAGETYPE: 39 }, ZWAMEDIAITEM: { ZTITLE: 'run', ZMOVIEDURATION: 4 } },
      { type: 'video', text: 'run', details: { media: { duration: 4, view_once: true } } },
    ],
    [
      'cards',
      {
        ZWAMESSAGE: { ZMESSAGETYPE: 4 },
        ZWAMEDIAITEM: { ZVCARDSTRING: 'FN:A_$!<VCard-Separator>!$_FN:B' },
      },
      { details: { cards: [{ name: 'A' }, { name: 'B' }] } },
    ],
    [
      'a link',
      { ZWAMESSAGE: { ZMESSAGETYPE: 7 }, ZWAMESSAGEDATAITEM: { ZTITLE: 'Page' } },
      { type: 'text', details: { link: { title: 'Page' } } },
    ],
    [
      'a deletion',
      { ZWAMESSAGE: { ZMESSAGETYPE: 14 } },
      { type: 'deleted', details: { deleted: { scope: 'everyone' } } },
    ],
    [
      'an unknown type',
      { ZWAMESSAGE: { ZMESSAGETYPE: 77, ZTEXT: 'kept' } },
      { type: 'unknown', text: 'kept', details: { type_code: 77 } },
    ],
    [
      'a renaming',
      { ZWAMESSAGE: { ZMESSAGETYPE: 6, ZGROUPEVENTTYPE: 56, ZTEXT: '{"subject":"Trip"}' } },
      { details: { system: { action: 'subject_changed', value: 'Trip', actor: { jid: ANN } } } },
    ],
    [
      'a removal',
      { ZWAMESSAGE: { ZMESSAGETYPE: 6, ZGROUPEVENTTYPE: 7 } },
      { details: { system: { action: 'members_removed', targets: [{ jid: ANN }] } } },
    ],
    [
      'a missed call',
      { ZWAMESSAGE: { ZMESSAGETYPE: 10, ZGROUPEVENTTYPE: 4 } },
      { type: 'call', details: { call: { video: true, outcome: 'missed' } } },
    ],
    [
      'a reaction',
      { ZWAMESSAGEINFO: { ZRECEIPTINFO: fields([7, fields([1, fields([2, ANN], [3, '❤️'])])]) } },
      { details: { reactions: [{ by: { jid: ANN }, emoji: '❤️' }] } },
    ],
    [
      'a poll',
      {
        ZWAMESSAGE: { ZMESSAGETYPE: 46 },
        ZWAMESSAGEINFO: {
          ZRECEIPTINFO: fields([
            8,
            fields(
              [2, 'Tea?'],
              [3, fields([1, 'No'])],
              [3, fields([1, 'Yes'])],
              [5, fields([1, 1], [4, ANN])],
            ),
          ]),
        },
      },
      {
        text: 'Tea?',
        details: {
          poll: {
            options: [
              { name: 'No', votes: 0 },
              { name: 'Yes', voters: [{ jid: ANN }] },
            ],
          },
        },
      },
    ],
    [
      'broken metadata',
      { ZWAMESSAGE: { ZTEXT: 'hi' }, ZWAMEDIAITEM: { ZMETADATA: Buffer.from([0x2a, 99]) } },
      { text: 'hi' },
    ],
  ])('can be %s', async (_, rows, expected) => {
    expect(await readOne(rows)).toMatchObject(expected);
  });
});

describe('an iPhone backup', () => {
  it('is named as encrypted if nothing in it is a database', async () => {
    const folder = tempFolder();
    saved('Manifest.db', Buffer.alloc(4096, 0x5a), folder);
    saved(CHAT_STORAGE, Buffer.alloc(4096, 0x5b), folder);
    await expect(findInIphoneBackup(folder)).rejects.toMatchObject({ code: 'ENCRYPTED_SOURCE' });
  });

  it('is told from other folders, and from one without WhatsApp', async () => {
    const folder = tempFolder();
    expect(await findInIphoneBackup(folder)).toBeNull();
    new Database(join(folder, 'Manifest.db')).exec('CREATE TABLE Files (fileID)').close();
    expect(await findInIphoneBackup(folder)).toEqual([]);
  });
});

describe.skipIf(!hasSamples())('the public iOS sample', () => {
  const PEER = '19198887386@s.whatsapp.net';

  it('gives its messages, with coordinates on locations only, and is left as it was', async () => {
    const folder = copySamples('ios');
    const before = readdirSync(folder);
    const { messages, info } = await readWhole(join(folder, 'ChatStorage.sqlite'));
    const count = (type: string) => messages.filter((message) => message.type === type).length;
    expect(['text', 'image', 'location', 'system'].map(count)).toEqual([15, 2, 4, 11]);
    expect(messages.filter(({ details }) => details?.location).map(({ type }) => type)).toEqual(
      Array(4).fill('location'),
    );
    expect(info).toMatchObject({
      format: 'ios',
      complete: true,
      owner: { jid: '19195794674@s.whatsapp.net' },
    });
    const at = (row: number) => messages.find((message) => message.row === row);
    expect(at(12)).toMatchObject({
      chat: PEER,
      from_me: true,
      status: 'read',
      timestamp: 1_683_043_007_221,
    });
    expect(at(15)?.details?.reactions).toMatchObject([{ by: { me: true }, emoji: '👍' }]);
    expect(at(16)?.details?.quote).toMatchObject({
      key_id: at(15)?.key_id,
      text: at(15)?.text,
      author: { jid: PEER },
    });
    expect(at(21)?.details?.media).toMatchObject({
      mime_type: 'image/jpeg',
      size: 42_073,
      width: 603,
      height: 452,
    });
    expect(readdirSync(folder)).toEqual(before);
  });

  it('gives its calls and contacts', async () => {
    const folder = copySamples('ios');
    const calls = (await readWhole(join(folder, 'CallHistory.sqlite'))).of('call');
    expect(
      calls.map(({ peer, from_me, video, duration, outcome }) => [
        peer,
        from_me,
        video,
        duration,
        outcome,
      ]),
    ).toEqual([
      [PEER, true, false, 95, 'answered'],
      [PEER, false, false, 101, 'answered'],
      [PEER, true, true, 105, 'answered'],
      [PEER, false, true, 104, 'answered'],
    ]);
    const { of } = await readWhole(join(folder, 'ContactsV2.sqlite'));
    expect([of('contact').length, of('skipped').length]).toEqual([6, 3]);
  });

  it('is read in a backup together with its journal', async () => {
    const [live, backup] = [join(copySamples('ios'), 'ChatStorage.sqlite'), tempFolder()];
    const db = new Database(live);
    db.pragma('journal_mode = WAL');
    db.exec("UPDATE ZWAMESSAGE SET ZTEXT = 'only in the journal' WHERE Z_PK = 12");
    const path = saved(CHAT_STORAGE, readFileSync(live), backup);
    copyFileSync(`${live}-wal`, saved('5c/5c4d7de09390070f38417f9be6946bcc823e1b2f', '', backup));
    db.close();
    expect(await findInIphoneBackup(backup)).toEqual([[path]]);
    expect((await readWhole(path)).messages.map(({ text }) => text)).toContain(
      'only in the journal',
    );
  });
});
