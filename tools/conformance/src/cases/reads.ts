import { expect, it } from 'vitest';
import { type Library, where } from '../library/library.js';

export function readCases(library: Library): void {
  it('lists every column, in the order of the key', async () => {
    const books = await library.rows('books');
    expect(books.map(({ id }) => id)).toEqual([1, 2, 3, 4, 5, 6, 7, 8]);
    expect(books[2]).toEqual({
      id: 3,
      title: 'Solaris',
      author_id: 2,
      editor_id: 1,
      year: 1961,
      price: '10.00',
      genre: 'science',
      in_print: false,
      added_at: '2024-02-01T19:00:00.000Z',
      attrs: { color: 'blue', size: { pages: 204 } },
    });
  });

  it('gives an empty array when nothing matches', async () => {
    expect(await library.send('read', 'books', { options: where('year', 'eq', 1) })).toMatchObject({
      data: [],
      metadata: { total: 0, count: 0 },
    });
  });

  it.each([2, '2'])('gives an object for the id %j', async (id) => {
    expect(await library.data('read', 'tags', { id })).toEqual({ id: 2, name: 'space' });
  });

  it('reads by a text key and by a composite one', async () => {
    const setting = await library.data('read', 'settings', { schema: undefined, id: 'a/b c' });
    expect(setting).toEqual({ key: 'a/b c', value: 'odd' });
    expect(await library.data('read', 'book_tags', { id: '3,2' })).toEqual({
      book_id: 3,
      tag_id: 2,
    });
  });

  it('tells a missing record from an impossible id', async () => {
    expect(await library.outcome('read', 'tags', { id: 99 })).toBe('404 not_found');
    expect(await library.outcome('read', 'tags', { id: 2 ** 40 })).toBe('404 not_found');
    expect(await library.outcome('read', 'tags', { id: 'two' })).toBe('400 validation_error');
  });

  it('leaves out the keys that were not selected, and ignores unknown names', async () => {
    const first = async (options: object): Promise<unknown> =>
      (await library.rows('authors', options))[0];
    expect(await first({ columns: ['name', 'nothing'] })).toEqual({ name: 'Ursula Le Guin' });
    expect(await first({ omit_columns: ['name', 'born', 'nothing'] })).toEqual({
      id: 1,
      country: 'US',
    });
    expect(await first({ columns: ['id', 'name'], omit_columns: ['name'] })).toEqual({ id: 1 });
  });

  it.each([
    [[{ column: 'year', direction: 'asc' }], [3, 4, 1, 8, 2, 7, 5]],
    [[{ column: 'year', direction: 'DESC' }], [5, 2, 7, 8, 1, 4, 3]],
    [
      ['-year', '+title'],
      [5, 7, 2, 8, 1, 4, 3],
    ],
    [
      ['year desc', 'id desc'],
      [5, 7, 2, 8, 1, 4, 3],
    ],
    [['(year % 10)'], [3, 8, 2, 7, 4, 1, 5]],
  ])('sorts by %j, then by the key', async (sort, ids) => {
    expect(await library.ids('books', { ...where('year', 'is_not_null'), sort })).toEqual(ids);
  });

  it('sorts times by their instant, and decimals by their size', async () => {
    const dated = where('added_at', 'is_not_null');
    expect(await library.ids('books', { ...dated, sort: ['added_at'] })).toEqual([
      6, 1, 2, 3, 8, 5,
    ]);
    expect(await library.ids('books', { ...dated, sort: ['price'] })).toEqual([6, 1, 3, 2, 5, 8]);
  });

  it.each(['nothing', 'year; DROP TABLE books', { column: 'year', direction: 'sideways' }])(
    'refuses to sort by %j',
    async (key) => {
      const options = { sort: [key] };
      expect(await library.outcome('read', 'books', { options })).toBe('400 validation_error');
    },
  );

  it('gives distinct rows, and counts those', async () => {
    const options = { ...where('price', 'gt', 9), columns: ['price'], distinct: true, limit: 1 };
    expect(await library.send('read', 'books', { options })).toMatchObject({
      data: [{ price: '10.00' }],
      metadata: { total: 2, count: 1 },
    });
  });

  it('skips the count when asked', async () => {
    const { metadata } = await library.send('read', 'books', { options: { skip_count: true } });
    expect(metadata).toMatchObject({ total: -1, count: 8 });
  });

  it('drops null and empty fields only when asked', async () => {
    const options = {
      ...where('id', 'eq', 4),
      columns: ['id', 'price', 'genre'],
      skip_cache: true,
    };
    expect(await library.rows('books', options)).toEqual([{ id: 4, price: null, genre: '' }]);
    expect(await library.rows('books', { ...options, clean_json: true })).toEqual([{ id: 4 }]);
  });

  if (library.envelope === 'header') return;

  it('gives an array for an array of ids', async () => {
    expect(await library.data('read', 'tags', { id: ['3', 1, 99] })).toMatchObject([
      { id: 1 },
      { id: 3 },
    ]);
    expect(await library.data('read', 'tags', { id: ['2'] })).toMatchObject([{ id: 2 }]);
  });

  it.each([
    { filters: 'year' },
    { sort: [5] },
    { columns: [{}] },
    { limit: 1.5 },
    { preload: [7] },
  ])('refuses the options %j', async (options) => {
    expect(await library.outcome('read', 'books', { options })).toBe('400 validation_error');
  });
}
