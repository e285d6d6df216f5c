import type { QueryRow } from '@wakit/contracts';
import { expect, it } from 'vitest';
import { type Library, where } from '../library/library.js';

export function nestedWriteCases(library: Library): void {
  const updateBook = (id: number, data: object): Promise<string> =>
    library.outcome('update', 'books', { id, data });
  const starsOf = async (book: unknown): Promise<unknown[]> =>
    (await library.rows('reviews', where('book_id', 'eq', book))).map(({ stars }) => stars);
  const tagsOf = async (book: unknown): Promise<unknown[]> =>
    (await library.rows('book_tags', where('book_id', 'eq', book))).map((link) => link.tag_id);

  it("creates to any depth, putting each parent's key into its children", async () => {
    const books = [{ _request: 'insert', title: 'Dune', author_id: 1, reviews: [{ stars: 4 }] }];
    const data = { name: 'Frank Herbert', profile: { website: 'dune.example' }, books };
    const author = await library.data('create', 'authors', { data });
    const [book] = author.books as QueryRow[];
    expect(author).toMatchObject({
      profile: { author_id: author.id },
      books: [{ title: 'Dune', author_id: author.id, reviews: [{ book_id: book?.id, stars: 4 }] }],
    });
    expect(JSON.stringify(author)).not.toContain('_request');
    expect(await starsOf(book?.id)).toEqual([4]);
  });

  it('writes the target of a belongsTo first', async () => {
    const book = await library.data('create', 'books', {
      data: { title: 'Dune', author: { name: 'Frank' } },
    });
    expect(await library.data('read', 'authors', { id: book.author_id })).toMatchObject({
      name: 'Frank',
    });
  });

  it('only links a shared record that exists, under a create', async () => {
    const data = {
      title: 'Fiasco',
      author: { id: 2, name: 'Other' },
      tags: [
        { id: 2, name: 'other' },
        { id: 60, name: 'late' },
      ],
    };
    const book = await library.data('create', 'books', { data });
    expect(book).toMatchObject({
      author_id: 2,
      author: { name: 'Stanisław Lem' },
      tags: [{ name: 'space' }, { name: 'late' }],
    });
    expect(await tagsOf(book.id)).toEqual([2, 60]);
  });

  it.each([
    ['insert', 'update', 'delete'],
    [' Create ', 'CHANGE', 'Remove'],
    ['add', 'modify', 'delete'],
  ])('obeys %j, %j and %j, and leaves unlisted children', async (add, change, remove) => {
    const reviews = [
      { _request: add, stars: 2 },
      { _request: change, id: 3, stars: 3 },
      { _request: remove, id: 4 },
    ];
    expect(await updateBook(3, { reviews })).toBe('ok');
    expect(await starsOf(3)).toEqual([3, 1, 2]);
  });

  it('updates a child that has a key and inserts one that has none, under an update', async () => {
    expect(await updateBook(1, { reviews: [{ id: 1, stars: 1 }, { stars: 2 }] })).toBe('ok');
    expect(await starsOf(1)).toEqual([1, 3, 2]);
  });

  it('upserts by whether the key exists', async () => {
    const reviews = [
      { _request: 'upsert', id: 1, stars: 1 },
      { _request: 'upsert', id: 70, stars: 2 },
    ];
    expect(await updateBook(1, { reviews })).toBe('ok');
    expect(await starsOf(1)).toEqual([1, 3, 2]);
  });

  it("lets the root's _request pick its operation", async () => {
    const data = [
      { _request: 'update', id: 1, name: 'old' },
      { _request: 'delete', id: 3 },
      { _request: 'upsert', id: 9, name: 'new' },
    ];
    await library.data('create', 'tags', { data });
    expect((await library.stored('tags')).map(({ name }) => name)).toEqual(['old', 'space', 'new']);
  });

  it('links and unlinks many2many, and deletes no shared record', async () => {
    expect(
      await updateBook(3, { tags: [{ _request: 'delete', id: 1 }, { id: 2 }, { id: 3 }] }),
    ).toBe('ok');
    expect(await tagsOf(3)).toEqual([2, 3]);
    expect(await library.ids('tags')).toEqual([1, 2, 3]);
  });

  it('deletes the listed children before their parent', async () => {
    expect(await library.outcome('delete', 'books', { data: { id: 5 } })).toBe('409 delete_error');
    expect(
      await library.outcome('delete', 'books', { data: { id: 5, reviews: [{ id: 6 }] } }),
    ).toBe('ok');
    expect(await library.ids('reviews')).toEqual([1, 2, 3, 4, 5]);
  });

  it.each([
    { reviews: [{ id: 3, stars: 1 }] },
    { reviews: [{ _request: 'delete', id: 3 }] },
    { author: { id: 2, name: 'Renamed' } },
    { tags: [{ id: 2, name: 'renamed' }] },
    { tags: [{ _request: 'delete', id: 2 }] },
  ])("does not touch another parent's record through %j", async (data) => {
    expect(await updateBook(1, data)).toBe('404 not_found');
  });

  it('refuses an unknown _request, and a child without the key that it needs', async () => {
    expect(await updateBook(1, { reviews: [{ _request: 'explode' }] })).toBe('400 invalid_data');
    expect(await updateBook(1, { reviews: [{ _request: 'delete' }] })).toBe('400 missing_id');
  });

  it('undoes the parent when a child fails', async () => {
    expect(await updateBook(1, { title: 'Changed', reviews: [{ stars: 1 }, { stars: 9 }] })).toBe(
      '409 update_error',
    );
    expect(await library.data('read', 'books', { id: 1 })).toMatchObject({
      title: 'A Wizard of Earthsea',
    });
    expect(await starsOf(1)).toEqual([5, 3]);
  });

  it('nests sixteen deep and no more', async () => {
    const nest = (depth: number): object => (depth > 0 ? { children: [nest(depth - 1)] } : {});
    expect(await library.outcome('create', 'shelves', { data: nest(16) })).toBe('ok');
    expect(await library.outcome('create', 'shelves', { data: nest(17) })).toBe('400 invalid_data');
  });
}
