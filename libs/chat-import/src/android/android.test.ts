import { copyFileSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Msgstore, writeMsgstore } from '@wakit/fixtures';
import { copySamples, hasSamples, tempFolder } from '@wakit/test-support';
import Database from 'better-sqlite3';
import { describe, expect, it } from 'vitest';
import { openSource } from '../index.js';

const ANN = '15550001@s.whatsapp.net';
const BOB = '15550002@s.whatsapp.net';
const GROUP = '120363001@g.us';
const T0 = Date.UTC(2024, 0, 1);
const ME = { jid: null, me: true };

async function read(path) {
  const source = await openSource(path);
  const records = [...source.records()];
  source.close();
  const of = (kind) => records.filter((record) => record.kind === kind);
  return { info: source.info, of, messages: of('message') };
}

const spec = (key, more) => ({ chat: ANN, key, timestamp: T0, ...more });
const database = (specs, more) => writeMsgstore(join(tempFolder(), 'any name'), specs, more);

function alter(path, sql) {
  new Database(path).exec(sql).close();
  return path;
}

function countBy(records, field) {
  const counts = {};
  for (const record of records) counts[record[field]] = (counts[record[field]] ?? 0) + 1;
  return counts;
}

describe.skipIf(!hasSamples())("other people's databases", () => {
  it('modern: agrees with counts and texts taken with SQL', async () => {
    const path = join(copySamples('android-modern'), 'msgstore.db');
    const { info, messages, of } = await read(path);
    expect(info.format).toBe('android');
    expect(countBy(messages, 'type')).toEqual({
      text: 52,
      image: 4,
      location: 3,
      deleted: 1,
      live_location: 1,
    });
    expect(countBy(messages, 'from_me')).toEqual({ true: 24, false: 37 });
    expect(Object.values(countBy(messages, 'chat')).sort((a, b) => a - b)).toEqual([
      2, 3, 4, 5, 7, 9, 15, 16,
    ]);
    expect(countBy(of('call'), 'outcome')).toEqual({ answered: 17, missed: 16, declined: 2 });
    expect(of('call').reduce((sum, { duration }) => sum + duration, 0)).toBe(9070);
    expect(of('member')).toHaveLength(39);

    const db = new Database(path);
    const rows = db
      .prepare("SELECT _id, nullif(text_data, ''), timestamp FROM message WHERE key_id <> '-1'")
      .raw()
      .all();
    db.close();
    const byRow = (one, other) => one[0] - other[0];
    expect(messages.map(({ row, text, timestamp }) => [row, text, timestamp]).sort(byRow)).toEqual(
      rows.sort(byRow),
    );
  });

  it('legacy: has its messages, quote and thumbnails', async () => {
    const { info, messages } = await read(join(copySamples('android-legacy'), 'msgstore.db'));
    expect(info.format).toBe('android-legacy');
    expect([messages.length, Object.keys(countBy(messages, 'chat')).length]).toEqual([42, 18]);
    expect(messages.filter(({ details }) => details?.quote)).toHaveLength(1);
    expect(messages.filter(({ thumbnail }) => thumbnail).length).toBeGreaterThanOrEqual(7);
  });

  it('wa.db: has its contacts', async () => {
    const { of } = await read(join(copySamples('android-modern'), 'wa.db'));
    expect(of('contact')).toHaveLength(28);
  });
});

describe('a modern database', () => {
  const original = spec('Q', { chat: GROUP, from: 'me', text: 'original' });
  const sha256 = Buffer.alloc(32, 7);

  it.each([
    [
      'a caption and file',
      {
        type: 1,
        text: 'look',
        media: { path: 'Media/a.jpg', mime: 'image/jpeg', size: 9, sha256 },
      },
      {
        type: 'image',
        text: 'look',
        details: { media: { path: 'Media/a.jpg', size: 9, sha256: '07'.repeat(32) } },
      },
    ],
    [
      'a quote from another chat',
      { quote: original },
      { details: { quote: { key_id: 'Q', author: ME, chat: GROUP, text: 'original' } } },
    ],
    [
      'reactions, less a withdrawn one',
      {
        reactions: [
          ['me', '👍'],
          [ANN, '❤️'],
          [BOB, ''],
        ],
      },
      {
        details: {
          reactions: [
            { by: ME, emoji: '👍' },
            { by: { jid: ANN }, emoji: '❤️' },
          ],
        },
      },
    ],
    [
      'an edit',
      { edited: { at: T0 + 1, originalKey: 'OLD' } },
      { details: { edited: { timestamp: T0 + 1, original_key_id: 'OLD' } } },
    ],
    [
      "an admin's deletion",
      { revoked: { at: T0 + 1, admin: BOB } },
      { type: 'deleted', details: { deleted: { scope: 'everyone', by: { jid: BOB } } } },
    ],
    [
      'a poll',
      {
        chat: GROUP,
        from: ANN,
        type: 66,
        poll: [
          ['yes', [BOB, 'me']],
          ['no', []],
        ],
      },
      {
        type: 'poll',
        sender: ANN,
        details: {
          poll: { options: [{ name: 'yes', votes: 2, voters: [{ jid: BOB }, ME] }, { votes: 0 }] },
        },
      },
    ],
    [
      'a place',
      { type: 5, location: { latitude: 0, longitude: -1.5, name: 'Sea' } },
      { details: { location: { latitude: 0, longitude: -1.5, name: 'Sea' } } },
    ],
    [
      'a contact card',
      { type: 4, vcard: 'BEGIN:VCARD\nFN:Cy\nEND:VCARD' },
      { type: 'contact', details: { cards: [{ name: 'Cy' }] } },
    ],
    [
      'mentions, forwards and stars',
      { mentions: [BOB], forwarded: 5, starred: true },
      { details: { mentions: [{ jid: BOB }], forwarded: 5, starred: true } },
    ],
    [
      'receipts',
      { from: 'me', readBy: [ANN] },
      {
        sender: null,
        status: 'read',
        details: { receipts: [{ by: { jid: ANN }, read_at: T0 + 9000 }] },
      },
    ],
    [
      'a system event',
      { chat: GROUP, from: ANN, system: { action: 12, targets: [BOB] } },
      {
        type: 'system',
        details: {
          system: { action: 'members_added', actor: { jid: ANN }, targets: [{ jid: BOB }] },
        },
      },
    ],
    [
      'an unknown type',
      { type: 777, text: 'kept' },
      { type: 'unknown', text: 'kept', details: { type_code: 777 } },
    ],
    ['an unknown time', { timestamp: -1 }, { timestamp: null }],
    [
      'invalid UTF-8',
      { text: Buffer.from('a\xffb', 'latin1') },
      { text: 'a\ufffdb', details: { text_bytes: 'Yf9i' } },
    ],
    [
      "Java's way of writing an emoji",
      { text: Buffer.from('eda0bdedb882', 'hex') },
      { text: '😂' },
    ],
  ])('gives %s', async (_, given, expected) => {
    const { messages } = await read(database([spec('before'), spec('K', given), spec('after')]));
    expect(messages[1]).toMatchObject(expected);
    expect([messages[0].details, messages[2].details]).toEqual([undefined, undefined]);
  });

  it('keeps details with their message when the phone sorts by another order', async () => {
    const path = database(['A', 'B', 'C'].map((key) => spec(key, { reactions: [[ANN, key]] })));
    const { messages } = await read(alter(path, 'UPDATE message SET sort_id = 100 - _id'));
    expect(messages.map(({ key_id, details }) => key_id + details.reactions[0].emoji)).toEqual([
      'CC',
      'BB',
      'AA',
    ]);
  });

  it('gives LID mappings, and the remnants in its search index', async () => {
    const specs = [
      spec('A', { text: 'fine', indexed: 'fine' }),
      spec('B', { revoked: { at: T0 }, indexed: 'oops' }),
    ];
    const { of } = await read(
      database(specs, (store) => {
        store.mapLid('9@lid', ANN);
        store.orphanedIndexEntry('gone');
      }),
    );
    expect(of('alias')).toEqual([{ kind: 'alias', lid: '9@lid', jid: ANN }]);
    expect(of('remnant').map(({ text, message }) => [text, message?.key_id])).toEqual([
      ['gone', undefined],
      ['oops', 'B'],
    ]);
  });

  it('takes no message that awaits migration for a remnant', async () => {
    const path = alter(
      database([spec('A', { text: 'new' })], (store) => store.orphanedIndexEntry('old')),
      `CREATE TABLE messages AS SELECT docid AS _id, '${ANN}' AS key_remote_jid, 'B' AS key_id, 'Old' AS data
       FROM message_ftsv2_content`,
    );
    const { messages, of } = await read(path);
    expect(messages.map(({ text }) => text)).toEqual(['Old', 'new']);
    expect(of('remnant')).toEqual([]);
  });

  it('loses no message to any one missing table, optional column or address', async () => {
    const rich = {
      quote: original,
      reactions: [[ANN, '👍']],
      edited: { at: T0 },
      poll: [['yes', [BOB]]],
      readBy: [ANN],
    };
    const whole = database([
      spec('A', rich),
      spec('B', { chat: GROUP, from: BOB, system: { action: 12, targets: [ANN] } }),
    ]);
    alter(
      whole,
      'DROP INDEX message_key_index; DROP INDEX message_sort_id_index; DROP INDEX message_chat_sort_id_index',
    );
    const db = new Database(whole);
    const removals = db
      .prepare(
        `SELECT 'DROP TABLE ' || name FROM sqlite_master WHERE type = 'table' AND name NOT IN ('message', 'sqlite_sequence')
         UNION ALL
         SELECT format('ALTER TABLE %s RENAME COLUMN %s TO gone', t.name, c.name) FROM sqlite_master t, pragma_table_info(t.name) c
         WHERE t.name <> 'sqlite_sequence' AND NOT (t.name = 'message' AND c.name IN ('_id', 'chat_row_id', 'key_id'))`,
      )
      .pluck()
      .all();
    db.close();
    for (const removal of ['DELETE FROM jid', 'DELETE FROM chat', ...removals]) {
      const copy = `${whole}.copy`;
      copyFileSync(whole, copy);
      const { messages } = await read(alter(copy, `PRAGMA synchronous = OFF; ${removal}`));
      expect(
        messages.map(({ key_id }) => key_id),
        removal,
      ).toEqual(['A', 'B']);
    }
  });

  it('is read with its write-ahead log, and nothing beside it changes', async () => {
    const live = join(tempFolder(), 'msgstore.db');
    new Msgstore(live).close();
    const phone = new Database(live);
    phone.exec(`PRAGMA journal_mode = WAL;
      INSERT INTO message (chat_row_id, from_me, key_id, text_data) VALUES (1, 0, 'W', 'only in the log')`);
    const folder = tempFolder();
    for (const ending of ['', '-wal'])
      copyFileSync(live + ending, join(folder, `msgstore.db${ending}`));
    phone.close();

    const contents = () =>
      readdirSync(folder).map((name) => [name, readFileSync(join(folder, name), 'base64')]);
    const before = contents();
    expect((await read(join(folder, 'msgstore.db'))).messages).toMatchObject([
      { text: 'only in the log' },
    ]);
    expect(contents()).toEqual(before);
  });
});

describe('a database with both schemas', () => {
  const legacy = (rows) => `
    CREATE TABLE messages (_id INTEGER PRIMARY KEY, key_remote_jid, key_from_me, key_id, status, data, timestamp, media_wa_type TEXT, media_size, remote_resource);
    INSERT INTO messages VALUES (1, '-1', 0, '-1', -1, NULL, 0, '-1', -1, NULL) ${rows}`;
  const OLD_ROWS = `, (2, '${GROUP}', 0, 'L', 0, 'old', ${T0}, '0', 0, '${BOB}'), (3, '${GROUP}', 1, 'S', 6, 'New name', ${T0}, '0', 1, '${ANN}')`;

  it.each([
    ['modern', [spec('M')], '', 'android', ['M']],
    ['legacy', [], OLD_ROWS, 'android-legacy', ['L', 'S']],
    ['both', [spec('M')], OLD_ROWS, 'android', ['L', 'S', 'M']],
  ])('is read by where its rows are: %s', async (_, specs, rows, format, keys) => {
    const { info, messages } = await read(alter(database(specs), legacy(rows)));
    expect([info.format, messages.map(({ key_id }) => key_id)]).toEqual([format, keys]);
  });

  it("reads a legacy system row's action from its media size", async () => {
    const { messages } = await read(alter(database([]), legacy(OLD_ROWS)));
    expect(messages).toMatchObject([
      { sender: BOB, text: 'old' },
      {
        type: 'system',
        details: { system: { action: 'subject_changed', value: 'New name', actor: { jid: ANN } } },
      },
    ]);
  });
});
