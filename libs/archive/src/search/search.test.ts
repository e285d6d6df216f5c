import fc from 'fast-check';
import { expect, it } from 'vitest';
import {
  ANN,
  archiveOf,
  BOB,
  GROUP,
  message,
  MINUTE,
  source,
  T0,
  textsOf,
} from '../testing/sources.js';

const holding = (...texts) =>
  archiveOf(
    source(
      'phone',
      texts.map((text, index) => message(`K${index}`, text, index)),
    ),
  );

it.each([
  ['cafe', 'Un CAFÉ, svp'],
  ['CAFÉ', 'a cafe\u0301 nearby'],
  ['grosser', 'viel größer'],
  ['lodz', 'Łódź'],
  ['istanbul', 'İstanbul'],
  ['ПРИВЕТ', 'привет, мир'],
  ['οδος', 'ΟΔΌΣ'],
  ['שלום', 'שָׁלוֹם'],
  ['مرحبا', 'مَرْحَبًا'],
  ['明天', '我们明天见'],
  ['ラーメン', '今日はラーメンを食べた'],
  ['ｶﾞｲﾄﾞ', 'ガイドブック'],
  ['ข้าว', 'กินข้าวหรือยัง'],
  ['사랑', '사랑해요'],
  ['wifi', '请问wifi密码'],
  ['👍', 'fine👍🏽'],
  ["don't", 'I don’t know'],
  ['ann@example.org', 'write to ann@example.org!'],
  ['tomor*', 'Tomorrow'],
  ['"see you" soon', 'Soon I will see you'],
  ['AND', 'salt and pepper'],
])('finds %s in "%s", and only there', async (query, text) => {
  const archive = await holding('you see, soon', '天明了', text);
  expect(textsOf(archive.search(query))).toEqual([text]);
});

it('takes any text as a query', async () => {
  const archive = await holding('NEAR(a b) -c "d');
  const syntax = fc.constantFrom(
    '"',
    '*',
    '(',
    ')',
    'NOT',
    'OR',
    ' ',
    '-',
    ':',
    '^',
    '\0',
    '\ud800',
    'a',
    '{',
    '+',
  );
  const query = fc.oneof(fc.string({ unit: syntax }), fc.string({ unit: 'binary' }));
  fc.assert(
    fc.property(query, (text) => void expect(archive.search(text)).toBeInstanceOf(Array)),
    { seed: 2, numRuns: 1000 },
  );
});

it('finds a message by any one of its words', async () => {
  const texts = fc.sample(fc.string({ unit: 'grapheme', minLength: 1, maxLength: 6 }), {
    seed: 3,
    numRuns: 300,
  });
  const archive = await holding(...texts.map((word) => `before ${word} after`));
  for (const word of texts) {
    expect(textsOf(archive.search(`before ${word}`, { limit: 300 }))).toContain(
      `before ${word} after`,
    );
  }
});

it('refuses a query past its limit', async () => {
  const archive = await holding('a');
  expect(archive.search('a '.repeat(1000))).toHaveLength(1);
  expect(() => archive.search('a'.repeat(2001))).toThrow('2000 characters');
});

it('searches file names, places and polls, but no phrase across them', async () => {
  const details = {
    media: { name: 'Invoice.pdf' },
    poll: { options: [{ name: 'pizza', votes: 0 }] },
  };
  const archive = await archiveOf(source('phone', [message('A', 'the last', 0, { details })]));
  expect(
    ['invoice', 'pizza', '"last invoice"'].map((query) => archive.search(query).length),
  ).toEqual([1, 1, 0]);
});

it('filters by chat, sender, type and date, newest first', async () => {
  const archive = await archiveOf(
    source('phone', [
      { kind: 'contact', jid: BOB, name: 'Bób Stone' },
      { kind: 'chat', jid: GROUP, name: 'Family' },
      message('A', 'x one', 0),
      message('B', 'x two', 1, { chat: GROUP, sender: BOB }),
      message('C', 'x three', 2, { chat: GROUP, from_me: true, type: 'image' }),
    ]),
  );
  const keys = (options) =>
    archive
      .search('x', options)
      .map(({ key_id }) => key_id)
      .join('');
  expect(keys({})).toBe('CBA');
  expect(keys({ limit: 1, offset: 1 })).toBe('B');
  expect(keys({ chat: 'family' })).toBe('CB');
  expect(keys({ chat: '+1 555-0001' })).toBe('A');
  expect(keys({ sender: 'bob' })).toBe('B');
  expect(keys({ sender: ANN })).toBe('A');
  expect(keys({ sender: 'me' })).toBe('C');
  expect(keys({ type: 'image' })).toBe('C');
  expect(keys({ since: T0 + MINUTE, until: T0 + MINUTE })).toBe('B');
  expect(() => keys({ chat: 'Nowhere' })).toThrow('no chat "Nowhere"');
  expect(() => keys({ sender: 'Nobody' })).toThrow('nobody called "Nobody"');
});
