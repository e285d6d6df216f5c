import type { QueryRow } from '@wakit/contracts';
import { expect, it, onTestFinished, vi } from 'vitest';
import { type Library, where } from '../library/library.js';

const withIds = (...ids: number[]): object[] => ids.map((id) => ({ id }));

export function preloadCases(library: Library): void {
  /** One record with nothing but its preloads, and its id. */
  const load = (entity: string, id: number, ...preload: unknown[]): Promise<QueryRow> =>
    library.data('read', entity, { id, options: { columns: ['id'], preload } });

  async function booksOfEach(preload: object): Promise<unknown[]> {
    const options = { preload: [{ relation: 'books', columns: ['id'], ...preload }] };
    const authors = await library.rows('authors', options);
    return authors.map(({ books }) => (books as QueryRow[]).map(({ id }) => id));
  }

  const refusalOf = (...preload: unknown[]): Promise<string> =>
    library.outcome('read', 'authors', { options: { preload } });

  it('loads belongsTo and hasOne as an object or null', async () => {
    expect(await load('books', 2, 'author', 'editor')).toEqual({
      id: 2,
      author: { id: 1, name: 'Ursula Le Guin', country: 'US', born: '1929-10-21' },
      editor: null,
    });
    expect(await load('authors', 2, 'profile:website')).toEqual({
      id: 2,
      profile: { website: 'lem.example' },
    });
    expect(await load('authors', 3, 'profile')).toEqual({ id: 3, profile: null });
  });

  it('loads hasMany and many2many as an array, even an empty one', async () => {
    expect(await load('books', 3, 'reviews:id|tags:name')).toEqual({
      id: 3,
      reviews: withIds(3, 4, 5),
      tags: [{ name: 'classic' }, { name: 'space' }],
    });
    expect(await load('books', 4, 'reviews|tags')).toEqual({ id: 4, reviews: [], tags: [] });
  });

  it('joins on keys that are not selected', async () => {
    const options = { ...where('id', 'eq', 5), columns: ['title'], preload: ['author:country'] };
    expect(await library.rows('books', options)).toEqual([
      { title: 'Kindred', author: { country: 'US' } },
    ]);
  });

  it('loads the levels above a dotted name', async () => {
    expect(await load('authors', 3, 'books.reviews:stars')).toMatchObject({
      books: [{ title: 'Kindred', reviews: [{ stars: 5 }] }],
    });
  });

  it('opens a relation at each colon: on the root, else on the relation before', async () => {
    expect(await load('authors', 3, 'books:id,title,reviews:stars,edited:id')).toEqual({
      id: 3,
      books: [{ id: 5, title: 'Kindred', reviews: [{ stars: 5 }] }],
      edited: withIds(1),
    });
  });

  it('takes nested preloads, omitted columns and computed ones in an object', async () => {
    const reviews = { relation: 'reviews', omit_columns: ['id', 'book_id'] };
    const books = {
      relation: 'books',
      columns: ['id'],
      computed_ql: { cql1: 'year + 1' },
      preload: [reviews],
    };
    expect(await load('authors', 3, { ...books, updatable: true })).toEqual({
      id: 3,
      books: [{ id: 5, cql1: '1980', reviews: [{ stars: 5 }] }],
    });
  });

  it("finds a relation by its table's name, and lets keys choose between several", async () => {
    expect(await load('authors', 1, 'profiles:id')).toEqual({ id: 1, profile: { id: 1 } });
    const edited = { table_name: 'books', related_key: 'editor_id', columns: ['id'] };
    expect(await load('authors', 1, edited)).toEqual({ id: 1, edited: withIds(3, 5) });
    const editor = {
      table_name: 'authors',
      foreign_key: 'editor_id',
      primary_key: 'id',
      columns: ['id'],
    };
    expect(await load('books', 1, editor)).toEqual({ id: 1, editor: { id: 3 } });
  });

  it('narrows children, never parents', async () => {
    expect(await booksOfEach(where('year', 'gt', 1970))).toEqual([[2, 8], [], [5], []]);
    expect(await booksOfEach({ where: "genre = 'science'" })).toEqual([[2], [3, 6], [], []]);
    expect(await booksOfEach({ sql_joins: ['loved'], join_aliases: ['loved'] })).toEqual([
      [1],
      [3],
      [5],
      [],
    ]);
  });

  it('sorts, limits and offsets for each parent', async () => {
    expect(await booksOfEach({ sort: ['-id'] })).toEqual([[8, 2, 1], [6, 4, 3], [5], []]);
    expect(await booksOfEach({ sort: ['-id'], limit: 2 })).toEqual([[8, 2], [6, 4], [5], []]);
    expect(await booksOfEach({ limit: 1, offset: 1 })).toEqual([[2], [4], [], []]);
    expect(await booksOfEach({ offset: 2 })).toEqual([[8], [6], [], []]);
  });

  it('limits many2many for each parent', async () => {
    const preload = [{ relation: 'tags', columns: ['id'], sort: ['-name'], limit: 1 }];
    const books = await library.rows('books', { preload, limit: 3 });
    expect(books.map(({ tags }) => tags)).toEqual([withIds(1), withIds(2), withIds(2)]);
  });

  it('runs one statement for each level, however many parents there are', async () => {
    const select = vi.spyOn(library.database, 'select');
    onTestFinished(() => select.mockRestore());
    await library.rows('authors', { preload: ['books.reviews', 'books.tags'], skip_count: true });
    expect(select).toHaveBeenCalledTimes(4);
  });

  const children = { relation: 'children', columns: ['id'], recursive: true };

  it('repeats a recursive preload until it runs out, and filters its first level only', async () => {
    const preload = {
      ...children,
      ...where('name', 'eq', 'left'),
      where: 'id < 3',
      recursive_child_key: 'parent_id',
    };
    expect(await load('shelves', 1, preload)).toEqual({
      id: 1,
      children: [{ id: 2, children: [{ id: 4, children: [{ id: 5, children: [] }] }] }],
    });
  });

  it("repeats a recursive preload's own preloads at each level", async () => {
    const preload = { ...children, preload: [{ relation: 'parent', columns: ['name'] }] };
    expect(await load('shelves', 2, preload)).toMatchObject({
      children: [{ parent: { name: 'left' }, children: [{ parent: { name: 'top' } }] }],
    });
  });

  it('climbs a recursive belongsTo', async () => {
    expect(await load('shelves', 4, { ...children, relation: 'parent' })).toEqual({
      id: 4,
      parent: { id: 2, parent: { id: 1, parent: null } },
    });
  });

  it('stops recursion at eight levels, and at a cycle', async () => {
    const idsIn = (tree: unknown): string => String(JSON.stringify(tree).match(/\d+/g));
    expect(idsIn(await load('shelves', 20, children))).toBe('20,21,22,23,24,25,26,27,28');
    expect(idsIn(await load('shelves', 10, children))).toBe('10,11,10');
  });

  it('refuses what it cannot load', async () => {
    expect(await refusalOf('nothing')).toBe('400 invalid_preload');
    expect(await refusalOf('books.nothing')).toBe('400 invalid_preload');
    expect(await refusalOf({ relation: 'books', recursive: true })).toBe('400 invalid_preload');
    expect(await refusalOf({ relation: 'books', where: '1 = (SELECT 1)' })).toBe(
      '400 invalid_preload_where',
    );
    expect(await refusalOf({ relation: 'books', ...where('nothing', 'eq', 1) })).toBe(
      '400 validation_error',
    );
  });

  it('nests eight deep and no more', async () => {
    const path = 'books.author.'.repeat(4).slice(0, -1);
    expect(await refusalOf(path)).toBe('ok');
    expect(await refusalOf(`${path}.books`)).toBe('400 invalid_preload');
  });
}
