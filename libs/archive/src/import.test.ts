import { expect, it } from 'vitest';
import {
  ANN,
  archiveOf,
  BOB,
  GROUP,
  hashOf,
  message,
  open,
  source,
  T0,
  textsOf,
} from './testing/sources.js';

const many = (count, make) => Array.from({ length: count }, (_, index) => make(index));

it('accounts for every row that it reads', async () => {
  const skipped = { kind: 'skipped', of: 'message', reason: 'placeholder', count: 2 };
  const records = [message('A', 'one'), message('B', 'two', 1), message('A', 'one'), skipped];
  const { tallies } = await open().importSource(source('phone', records));
  expect(tallies.message).toEqual({
    read: 5,
    stored: 2,
    duplicates: 1,
    skipped: 2,
    reasons: { placeholder: 2 },
  });
});

it('adds nothing for the same source twice, whatever it is called', async () => {
  const archive = await archiveOf(source('phone', [message('A', 'one')]));
  const revision = archive.revision();
  const report = await archive.importSource(
    source('copy', [message('A', 'one')], { sha256: hashOf('phone') }),
  );
  expect(report).toMatchObject({
    repeated: true,
    tallies: { message: { stored: 0, duplicates: 1 } },
  });
  expect(archive.revision()).toBe(revision);
});

it('traces a message to its source, hash and row', async () => {
  const archive = await archiveOf(source('phone', [message('A', 'one', 0, { row: 77 })]));
  const [stored] = archive.messages();
  expect(archive.sources()).toMatchObject([{ id: stored.sources[0], sha256: hashOf('phone') }]);
  expect(archive.sourceRows(stored.place.row)).toEqual([{ source_id: 1, source_row: 77 }]);
  expect(archive.message(stored.id)).toEqual(stored);
});

it.each([
  ['an empty archive', []],
  ['one that holds messages', [source('earlier', [message('E', 'earlier')])]],
])('leaves %s as it was when a source fails midway', async (_, earlier) => {
  const archive = await archiveOf(...earlier);
  const before = archive.stats();
  const failing = {
    ...source('failing', []),
    *records() {
      yield* many(200, (index) => message(`K${index}`, 'lost', index));
      throw new Error('unreadable');
    },
  };
  await expect(archive.importSource(failing)).rejects.toThrow('unreadable');
  expect(archive.stats()).toEqual(before);
  expect(archive.search('lost')).toEqual([]);

  await archive.importSource(source('next', [message('N', 'next', 1)]));
  expect(textsOf(archive.messages())).toContain('next');
});

it('stops when aborted, and stores nothing', async () => {
  const archive = open();
  const stop = new AbortController();
  const large = source(
    'phone',
    many(9000, (index) => message(`K${index}`, 'text', index)),
  );
  const importing = archive.importSource(large, {
    signal: stop.signal,
    onProgress: () => stop.abort(),
  });
  await expect(importing).rejects.toMatchObject({ name: 'AbortError' });
  expect(archive.stats().sources).toBe(0);
});

it('finds more repeats within one source than it can put off', async () => {
  const messages = many(6000, (index) => message(`K${index}`, `text ${index}`, index));
  const archive = open();
  const { tallies } = await archive.importSource(
    source('both schemas', [...messages, ...messages]),
  );
  expect(tallies.message).toMatchObject({ read: 12_000, stored: 6000, duplicates: 6000 });
  expect(textsOf(archive.messages())).toEqual(textsOf(messages));
});

it('keeps apart messages that merely share a key', async () => {
  const archive = await archiveOf(
    source('phone', [
      message('K', 'to Ann', 0, { from_me: true }),
      message('K', 'to Bob', 1, { from_me: true, chat: BOB }),
      message('K', 'from Ann', 2),
      message('K', 'Ann, in the group', 3, { chat: GROUP, sender: ANN }),
      message('K', 'Bob, in the group', 4, { chat: GROUP, sender: BOB }),
      message('K', 'from Ann again', 5),
    ]),
  );
  const messages = [...archive.messages()];
  expect(new Set(messages.map(({ id }) => id)).size).toBe(6);
  for (const each of messages) expect(archive.message(each.id)?.text).toBe(each.text);
});

it('keeps the order in which the phone shows a chat', async () => {
  const archive = await archiveOf(
    source('phone', [
      message('A', 'first', 5),
      message('B', 'arrived late', 4),
      message('C', 'no time', 0, { timestamp: null }),
      message('D', 'last', 6),
    ]),
  );
  expect(textsOf(archive.messages())).toEqual(['first', 'arrived late', 'no time', 'last']);
  expect(textsOf(archive.messages({ until: T0 + 4 * 60_000 }))).toEqual(['arrived late']);
});

it('keeps text exactly, and pages through chats of any length', async () => {
  const texts = [
    'nul \0 inside',
    ' spaces \r\n',
    '👩‍👩‍👧',
    "'; DROP TABLE messages; --",
    ...many(600, String),
  ];
  const archive = await archiveOf(
    source(
      'phone',
      texts.map((text, index) => message(`K${index}`, text)),
    ),
  );
  expect(textsOf(archive.messages())).toEqual(texts);
});
