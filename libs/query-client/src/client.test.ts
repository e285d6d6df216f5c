import fc from 'fast-check';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { createClient, createHeaderClient, createLiveClient, QueryClientError } from './index.js';
import { startLibrary } from './testing/library.js';

const ids = (rows) => rows.map((row) => row.id);

async function all(rows: AsyncIterable<unknown>) {
  const found = [];
  for await (const row of rows) found.push(row);
  return found;
}

describe.each([
  ['the body dialect', createClient, '/resolvespec'],
  ['the header dialect', createHeaderClient, '/restheadspec/'],
  ['a WebSocket', createLiveClient, '/ws'],
])('over %s', (_name, create, path) => {
  let library;
  let client;
  let books;
  beforeAll(async () => {
    library = await startLibrary();
    client = create({ url: library.url + path, token: async () => 'ann' });
    books = client.table('books', { schema: 'lib' });
  });
  afterAll(async () => {
    client.close?.();
    await library.stop();
  });

  it('filters, sorts, pages and picks columns', async () => {
    const page = await books.list({
      columns: ['title'],
      filters: [
        { column: 'year', operator: 'lt', value: 1970 },
        {
          or: [
            { column: 'author_id', operator: 'eq', value: 2 },
            { column: 'author_id', operator: 'is_null' },
          ],
        },
      ],
      sort: ['-year', 'title'],
      limit: 2,
      offset: 1,
    });
    expect(page).toEqual({
      rows: [{ title: "It's" }, { title: 'Cyberiada' }],
      total: 4,
      capped: false,
    });
  });

  it('keeps a list of one or none a list, and says when the server cut it short', async () => {
    const withId = (value) =>
      books.list({ filters: [{ column: 'id', operator: 'in', value }], skipCount: true });
    expect(await withId([2])).toMatchObject({ rows: [{ id: 2 }], total: -1 });
    expect((await withId([])).rows).toEqual([]);
    expect(await books.list()).toMatchObject({ rows: { length: 5 }, total: 7, capped: true });
  });

  it('preloads, simply and with options of its own', async () => {
    expect(
      await books.get(2, { columns: ['title'], preload: { author: { columns: ['name'] } } }),
    ).toMatchObject({
      title: 'Solaris',
      author: { name: 'Lem' },
    });
    const either = {
      or: [
        { column: 'title', operator: 'contains', value: 'ł' },
        { column: 'year', operator: 'lt', value: 1966 },
      ],
    };
    const lem = await client.table('authors').get(2, {
      preload: {
        books: { filters: [either], sort: ['-year'], limit: 2, preload: { author: true } },
      },
    });
    expect(lem.books).toMatchObject([{ id: 5, author: { name: 'Lem' } }, { id: 4 }]);
  });

  it('sends conditions and computed columns', async () => {
    const { rows } = await books.list({
      columns: ['id'],
      conditions: [
        'sixties',
        'id > 1',
        {
          condition: "title <> '?' AND title IN (?, ?) AND year = ?",
          values: ["It's", 'Głos Pana', 1968],
        },
      ],
      computed: { next: 'year + 1', größer: "title || '!'" },
      sort: ['id'],
    });
    expect(rows).toEqual([
      { id: 5, next: 1969, größer: 'Głos Pana!' },
      { id: 7, next: 1969, größer: "It's!" },
    ]);
  });

  it('locates a row, and pages around it', async () => {
    const query = { sort: ['title'], columns: ['id'], limit: 2 };
    expect(await books.locate(7, query)).toEqual({ row: { id: 7 }, rowNumber: 4, total: 7 });
    expect(ids((await books.list({ ...query, after: 7 })).rows)).toEqual([2, 3]);
    expect(ids((await books.list({ ...query, before: 7 })).rows)).toEqual([1, 5]);
  });

  it('iterates through ties, NULLs and capped pages', async () => {
    const order = [3, 1, 5, 7, 4, 2, 6];
    for (const pageSize of [1, 2, 500]) {
      expect(ids(await all(books.iterate({ sort: ['-year'] }, { pageSize })))).toEqual(order);
    }
    const some = books.iterate(
      { columns: ['year'], sort: ['-year'], offset: 2, limit: 3 },
      { pageSize: 2 },
    );
    expect(await all(some)).toEqual([{ year: 1968 }, { year: 1968 }, { year: 1965 }]);
  });

  it('works with a composite key', async () => {
    const seats = client.table('seats');
    const guests = await all(
      seats.iterate({ columns: ['guest'], sort: ['guest'] }, { pageSize: 2 }),
    );
    expect(guests).toEqual([...'vwxyz'].map((guest) => ({ guest })));
    expect((await seats.get({ line: 'a,b', place: 2 })).guest).toBe('w');
  });

  it('writes one row or many', async () => {
    const notes = client.table('notes');
    const note = await notes.create({ text: 'a', big: 2n ** 62n });
    expect(note).toEqual({ id: 1, text: 'a', big: '4611686018427387904' });
    expect(await notes.update(1, { big: null })).toEqual({ ...note, big: null });
    expect(ids(await notes.createMany([{ text: 'b' }]))).toEqual([2]);
    expect(
      await notes.updateMany([
        { id: 2, text: 'c' },
        { id: 9, text: 'd' },
      ]),
    ).toMatchObject([{ text: 'c' }]);
    await notes.delete(1);
    expect([
      await notes.deleteMany([1, 2]),
      await notes.deleteMany([]),
      await notes.createMany([]),
    ]).toEqual([1, 0, []]);
    expect((await notes.meta()).columns[0]).toMatchObject({ name: 'id', is_primary: true });
  });

  it('carries any text as a value, a key and a cursor', async () => {
    const words = client.table('words', { primaryKey: 'word' });
    const awkward = [
      ' a ',
      'ZIP_YQ==',
      '__YQ==',
      '__init__',
      'a,b|c:d',
      'é',
      '👩‍👩‍👧',
      'a\r\nb',
      '50%/?#',
      '{"word":"x"}',
      '{}',
      'مرحبا',
      '\t',
    ];
    const random = fc.sample(fc.string({ unit: 'grapheme', minLength: 3 }), {
      seed: 7,
      numRuns: 25,
    });
    for (const word of new Set([...awkward, ...random])) {
      await words.createMany([
        { word, größe: 1 },
        { word: 'next', größe: 2 },
      ]);
      const query = { columns: ['__mark', 'word', 'größe'], sort: ['größe'] };
      const filters = [{ column: 'word', operator: 'eq', value: word }];
      const row = { __mark: null, word, größe: 1 };
      expect((await words.list({ ...query, filters })).rows).toEqual([row]);
      expect(await words.get(word)).toEqual(row);
      expect((await words.list({ ...query, after: word })).rows).toMatchObject([{ word: 'next' }]);
      expect(await words.deleteMany([word, 'next'])).toBe(2);
    }
  });

  it('throws typed errors', async () => {
    await expect(books.get(99)).rejects.toBeInstanceOf(QueryClientError);
    await expect(books.get(99)).rejects.toMatchObject({
      code: 'not_found',
      status: 404,
      kind: 'usage',
    });
    await expect(books.list({ sort: ['nothing'] })).rejects.toMatchObject({
      code: 'validation_error',
      message: expect.stringContaining('nothing'),
    });
    await expect(books.create({ id: 1, title: 'x' })).rejects.toMatchObject({
      code: 'create_error',
      status: 409,
    });
    const stranger = create({ url: library.url + path, token: 'wrong' });
    onTestFinished(() => stranger.close?.());
    await expect(stranger.table('books').list()).rejects.toMatchObject({
      code: 'unauthorized',
      status: 401,
    });
  });

  it('refuses what JSON would turn into another request', async () => {
    const filtered = (value) =>
      books.list({ filters: [{ column: 'year', operator: 'eq', value }] });
    const calls = [
      filtered(undefined),
      filtered(NaN),
      filtered(new Date('x')),
      books.list({ filters: [{ or: [] }] }),
    ];
    calls.push(books.delete(undefined), books.get(''), books.update(1, { year: Infinity }));
    const results = await Promise.allSettled(calls);
    expect(results.map(({ reason }) => reason?.code)).toEqual(calls.map(() => 'INVALID_QUERY'));
  });

  it("rejects with an abort's reason", async () => {
    const controller = new AbortController();
    const page = books.list({}, controller);
    controller.abort('enough');
    await expect(page).rejects.toBe('enough');
  });
});
