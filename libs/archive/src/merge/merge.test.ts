import { describe, expect, it } from 'vitest';
import {
  ANN,
  ANN_LID,
  archiveOf,
  backup,
  BOB,
  contentOf,
  exported,
  GROUP,
  LIVE,
  message,
  open,
  source,
  T0,
  textsOf,
} from '../testing/sources.js';

const revoked = { type: 'deleted', details: { deleted: { scope: 'everyone' } } };
const quoting = (key_id, text) => ({ details: { quote: { key_id, author: { jid: ANN }, text } } });

describe('backups that overlap', () => {
  const older = backup('older', 1, [
    message('A', 'kept'),
    message('B', 'see you at five', 1),
    message('C', 'a secret', 2),
    message('D', 'cleared later', 3),
  ]);
  const newer = backup('newer', 2, [
    message('A', 'kept'),
    message('B2', 'see you at six', 1, { details: { edited: { original_key_id: 'B' } } }),
    message('C', null, 2, revoked),
    message('E', 'new', 4),
  ]);

  it.each([
    ['oldest first', [older, newer]],
    ['newest first', [newer, older]],
  ])('give each message once, with what happened to it, imported %s', async (_, sources) => {
    const archive = await archiveOf(...sources);
    const between = {
      from_source: sources.indexOf(older) + 1,
      to_source: sources.indexOf(newer) + 1,
    };
    expect([...archive.messages()]).toMatchObject([
      { text: 'kept', sources: [1, 2] },
      {
        text: 'see you at six',
        changes: [{ kind: 'edited', earlier_text: 'see you at five', ...between }],
      },
      {
        type: 'deleted',
        text: null,
        changes: [{ kind: 'deleted', earlier_text: 'a secret', ...between }],
      },
      { text: 'cleared later', changes: [{ kind: 'absent', ...between }] },
      { text: 'new', sources: [between.to_source] },
    ]);
    expect([...archive.changedMessages()]).toHaveLength(3);
    expect(textsOf(archive.search('five'))).toEqual(['see you at six']);
    expect(archive.search('secret')).toMatchObject([{ type: 'deleted' }]);
  });

  it('call nothing absent from a source that is not complete', async () => {
    const salvaged = backup('salvaged', 2, [message('A', 'kept')], { complete: false });
    expect([...(await archiveOf(older, salvaged)).changedMessages()]).toEqual([]);
  });

  it.each([
    ['one', 'two'],
    ['two', 'one'],
  ])('are put in order when no newer message shows it (%s, %s)', async (first, second) => {
    const [a, b, c] = ['A', 'B', 'C'].map((key, at) => message(key, key, at, { row: at + 1 }));
    const whole = source(first, [a, b, c]);
    const thinned = await archiveOf(whole, source(second, [a, c]));
    expect(textsOf(thinned.changedMessages())).toEqual(['B']);
    // C has the time of a wrong clock.
    const grown = await archiveOf(whole, source(second, [a, b, c, message('D', 'D', 1)]));
    expect(textsOf(grown.changedMessages())).toEqual([]);
  });

  it('keep apart a LID and a number that only share a key', async () => {
    const by = (sender, text, minute) => message('K', text, minute, { chat: GROUP, sender });
    const both = [by(ANN_LID, 'yes', 0), by(BOB, 'yes', 1)];
    const unmapped = backup('unmapped', 1, both);
    const mapped = backup('mapped', 2, [{ kind: 'alias', lid: ANN_LID, jid: ANN }, ...both]);
    const content = contentOf(await archiveOf(unmapped, mapped));
    expect(content.messages).toMatchObject([{ sender: ANN }, { sender: BOB }]);
    expect(contentOf(await archiveOf(mapped, unmapped))).toEqual(content);

    const anns = backup('one', 1, [by(ANN_LID, 'yes', 0)]);
    const archive = await archiveOf(anns, backup('two', 2, [by(BOB, 'no', 1)]));
    expect(textsOf(archive.messages())).toEqual(['yes', 'no']);
  });

  it('give a message once though a damaged one has lost its chat', async () => {
    const lost = { chat: 'chat-7@unknown', sender: null };
    const records = [message('A', 'kept', 0, lost), message('Z', 'only here', 9, lost)];
    const damaged = backup('damaged', 2, records, { complete: false });
    const whole = backup('whole', 1, [message('A', 'kept')]);
    const content = contentOf(await archiveOf(whole, damaged));
    expect(content.messages).toMatchObject([{ chat: ANN, sender: ANN }, { chat: lost.chat }]);
    expect(contentOf(await archiveOf(damaged, whole))).toEqual(content);
  });

  it('hold a call once', async () => {
    const call = {
      kind: 'call',
      call_id: 'C',
      peer: ANN,
      from_me: true,
      timestamp: T0,
      video: false,
      duration: 9,
      outcome: 'answered',
    };
    const archive = await archiveOf(backup('one', 1, [call]), backup('two', 2, [call]));
    expect([...archive.calls()]).toMatchObject([{ duration: 9, sources: [1, 2] }]);
  });
});

it('joins a LID chat and a number chat when the mapping arrives later', async () => {
  const archive = await archiveOf(
    backup('by number', 1, [message('A', 'one'), message('B', 'two', 1)]),
    backup('by LID', 2, [
      message('B', 'two', 1, { chat: ANN_LID }),
      message('G', 'in a group', 0, { chat: GROUP, sender: ANN_LID }),
    ]),
  );
  expect(archive.stats()).toMatchObject({ chats: 3, messages: 4 });

  const names = [
    { kind: 'alias', lid: ANN_LID, jid: ANN },
    { kind: 'contact', jid: ANN, name: 'Ann' },
  ];
  await archive.importSource(source('mapping', names, { complete: false }));
  expect(archive.stats()).toMatchObject({ chats: 2, messages: 3 });
  expect([...archive.messages({ chat: 'Ann' })]).toMatchObject([
    { text: 'one' },
    { text: 'two', sources: [1, 2] },
  ]);
  expect([...archive.changedMessages()].map(({ text }) => text)).toEqual(['one']);
  expect(archive.search('group')).toMatchObject([{ sender: ANN, sender_name: 'Ann' }]);
  expect(archive.search('two')).toHaveLength(1);
});

describe('two owners', () => {
  const inGroup = (key, minute, sender) =>
    message(key, key, minute, { chat: GROUP, from_me: !sender, sender: sender ?? null });
  const anns = backup("Ann's", 1, [inGroup('A', 0), inGroup('B', 1, BOB)]);
  const bobs = backup("Bob's", 2, [inGroup('A', 0, ANN), inGroup('B', 1)]);

  it('are told apart by who sent what', async () => {
    const archive = await archiveOf(
      anns,
      bobs,
      backup("Ann's, later", 3, [inGroup('A', 0), inGroup('B', 1, BOB)]),
    );
    expect(archive.chats().map(({ account, messages }) => [account, messages])).toEqual([
      ['default', 2],
      ['account-2', 2],
    ]);
    expect([...archive.changedMessages()]).toEqual([]);
  });

  it('are told apart by the digits in their backups', async () => {
    const of = (number_suffix) =>
      backup(number_suffix, 1, [message('A', 'hi')], { owner: { number_suffix } });
    expect((await archiveOf(of('01'), of('02'))).accounts()).toHaveLength(2);
  });

  const sentOn = (name, days) =>
    source(
      name,
      days.map((day) => message(`${name}${day}`, 'hi', day * 1440, { from_me: true })),
    );

  it('are told apart by different histories of the same days', async () => {
    const archive = await archiveOf(sentOn('one', [1, 2, 3]), sentOn('two', [1, 2, 3, 4]));
    expect(archive.accounts()).toHaveLength(2);
    expect([...archive.changedMessages()]).toEqual([]);
  });

  it('are taken for one if nothing shows otherwise, and the report says so', async () => {
    const archive = await archiveOf(sentOn('old phone', [1, 2, 3]));
    const { account, notes } = await archive.importSource(sentOn('new phone', [3, 4, 5]));
    expect([account, notes]).toEqual(['default', [expect.stringContaining('same owner')]]);
    const later = source('later', sentOn('new phone', [4, 5, 6]).records());
    expect((await archive.importSource(later)).notes).toEqual([]);
  });

  it('are never guessed between', async () => {
    const archive = await archiveOf(anns, bobs);
    const unclear = backup('unclear', 3, [message('Z', 'hello')]);
    await expect(archive.importSource(unclear)).rejects.toMatchObject({
      code: 'AMBIGUOUS_ACCOUNT',
    });
    expect(await archive.importSource(unclear, { account: 'account-2' })).toMatchObject({
      account: 'account-2',
    });
  });
});

describe('exported text', () => {
  const at = (seconds, more = {}) => ({ timestamp: T0 + seconds * 1000, ...more });
  const phone = backup('phone', 1, [
    { kind: 'contact', jid: ANN, name: 'Ann' },
    message('A', 'ok', 0, at(5)),
    message('B', 'ok', 0, at(20)),
    message('C', 'dinner?', 0, at(70, { from_me: true })),
  ]);
  const lines = [
    [-9, 'Ann', 'before the backup'],
    [0, 'Ann', 'ok'],
    [0, 'Ann', 'ok'],
    [0, 'Me', 'ok'],
    [1, 'Me', 'dinner?'],
  ];
  const text = exported('export', lines);

  it.each([
    ['after', [phone, text]],
    ['before', [text, phone]],
  ])('is matched message by message when it comes %s the backup', async (_, sources) => {
    const archive = await archiveOf(...sources);
    const found = [...archive.messages({ chat: ANN })].map(
      ({ key_id, text, sources }) => `${key_id} ${text} ${sources.length}`,
    );
    expect(found.sort()).toEqual([
      'A ok 2',
      'B ok 2',
      'C dinner? 2',
      'null before the backup 1',
      'null ok 1',
    ]);
    expect(archive.stats().chats).toBe(1);
    expect(archive.search('ok')).toHaveLength(3);
  });

  it('is matched where it words a message differently', async () => {
    const archive = await archiveOf(
      backup('phone', 1, [
        { kind: 'contact', jid: ANN, name: 'Ann' },
        message('A', 'hello'),
        message('B', 'ask @15550002 first', 1),
        message('C', null, 2, { type: 'call' }),
      ]),
      exported('export', [
        [0, 'Ann', 'hello'],
        [1, 'Ann', 'ask @\u2068Bob\u2069 first'],
        [2, 'Ann', 'null'],
      ]),
    );
    expect(textsOf(archive.messages())).toEqual(['hello', 'ask @15550002 first', null]);
  });

  it('leaves the history of an edit to the backups', async () => {
    const edited = (day, text) =>
      backup(text, day, [message('A', text, 0, { details: { edited: { timestamp: T0 + day } } })]);
    const line = message(null, 'third', 0, { details: { edited: {} } });
    const archive = await archiveOf(
      backup('first', 1, [message('A', 'first')]),
      edited(2, 'second'),
      edited(3, 'third'),
      source('export', [line], { format: 'chat-text', complete: false }),
    );
    expect([...archive.messages()]).toMatchObject([
      {
        sources: [1, 2, 3, 4],
        changes: [
          { earlier_text: 'first', from_source: 1, to_source: 2 },
          { earlier_text: 'second', from_source: 2, to_source: 3 },
        ],
      },
    ]);
  });

  it('names a chat and a sender that have no other name', async () => {
    const said = ['one', 'two', 'three'];
    const messages = said.map((words, minute) => message(words, words, minute));
    const lines = said.map((words, minute) => [minute, 'Ann', words]);
    const archive = await archiveOf(exported('export', lines), backup('phone', 1, messages));
    expect(archive.chats()).toMatchObject([{ jid: ANN, name: 'Ann' }]);
    expect(textsOf(archive.messages({ chat: 'Ann', sender: 'Ann' }))).toEqual(said);

    const names = [{ kind: 'contact', jid: ANN, name: 'Ann Lee' }];
    await archive.importSource(source('contacts', names, { format: 'vcard', complete: false }));
    expect(archive.chats()).toMatchObject([{ name: 'Ann Lee' }]);
  });

  it('is matched with a second export of the same chat', async () => {
    const archive = await archiveOf(text, exported('again', [...lines, [2, 'Ann', 'yes']]));
    expect(textsOf(archive.messages())).toEqual([...lines.map((line) => line[2]), 'yes']);
  });

  it('stays apart, and says so, when its times fit nothing', async () => {
    const archive = await archiveOf(phone);
    const shifted = exported(
      'wrong zone',
      lines.map(([minute, ...rest]) => [minute + 60, ...rest]),
    );
    expect((await archive.importSource(shifted)).notes.join()).toContain('wrong time zone');
    expect(archive.stats().chats).toBe(2);
  });
});

describe('remnants', () => {
  const later = backup('later', 2, [
    message('A', null, 0, revoked),
    message('R', 'really?', 1, quoting('A', 'I quit')),
    message('S', 'hm', 2, quoting('GONE', 'long forgotten')),
    { kind: 'remnant', text: 'wifi password' },
  ]);

  it('are found, but never shown as the message', async () => {
    const archive = await archiveOf(later);
    expect(archive.search('quit')).toMatchObject([
      { text: null, remnants: [{ origin: 'quote', text: 'I quit' }] },
    ]);
    expect(archive.search('wifi')).toEqual([]);
    expect(textsOf(archive.orphanRemnants())).toEqual(['wifi password', 'long forgotten']);
    expect(textsOf(archive.orphanRemnants({ query: 'WiFi' }))).toEqual(['wifi password']);
  });

  it('give way to a source that holds the text itself', async () => {
    const earlier = backup('earlier', 1, [
      message('GONE', 'long forgotten', -1),
      message('A', 'I quit'),
    ]);
    const archive = await archiveOf(later, earlier);
    expect(archive.search('quit')[0].remnants).toBeUndefined();
    expect(textsOf(archive.orphanRemnants())).toEqual(['wifi password']);
  });
});

describe('live records', () => {
  const update = (minute, change) => ({
    kind: 'update',
    chat: ANN,
    key_id: 'A',
    timestamp: T0 + minute * 60_000,
    by: { jid: ANN },
    ...change,
  });
  const edit = (minute, text) => update(minute, { change: 'edit', text });

  it('apply in the order of their times, even before their message, and only once', () => {
    const archive = open(undefined, 'live');
    const records = [
      edit(2, 'third'),
      message('A', 'first'),
      edit(1, 'second'),
      update(3, { change: 'reaction', emoji: '👍' }),
    ];
    for (const record of [...records, ...records]) archive.append(LIVE, [record]);
    expect([...archive.messages()]).toMatchObject([
      {
        text: 'third',
        changes: [{ earlier_text: 'first' }, { earlier_text: 'second' }],
        reactions: [{ emoji: '👍' }],
      },
    ]);
    expect(archive.chats()).toMatchObject([{ messages: 1 }]);
  });

  it('ignore an edit by someone who did not write the message', () => {
    const archive = open(undefined, 'live');
    archive.append(LIVE, [message('A', 'mine', 0, { from_me: true }), edit(1, 'forged')]);
    expect(textsOf(archive.messages())).toEqual(['mine']);
  });

  it('are stored once with a later backup, and show at once to another connection', async () => {
    const archive = open(undefined, 'live');
    const reader = open(archive.path, 'read');
    const revision = reader.revision();
    archive.append(LIVE, [message('A', 'hello')]);
    expect(reader.revision()).toBeGreaterThan(revision);
    await archive.importSource(
      backup('phone', 1, [message('A', 'hello', 0, { status: 'played' })]),
    );
    expect([...reader.messages()]).toMatchObject([
      { text: 'hello', status: 'played', sources: [1, 2] },
    ]);
  });
});
