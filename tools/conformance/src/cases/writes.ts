import type { QueryRow } from '@wakit/contracts';
import { expect, it } from 'vitest';
import type { Library } from '../library/library.js';

export function writeCases(library: Library): void {
  const tagNames = async (): Promise<unknown[]> =>
    (await library.stored('tags')).map(({ name }) => name);
  const isRealtime = library.envelope === 'realtime';

  it('creates a record, and gives it as the database has it', async () => {
    const book = await library.data('create', 'books', {
      data: { title: 'Dawn', price: 5, year: '1987' },
    });
    expect(book).toMatchObject({
      title: 'Dawn',
      price: '5.00',
      year: 1987,
      genre: 'new',
      attrs: null,
    });
    expect(await library.data('read', 'books', { id: book.id })).toEqual(book);
  });

  it('creates an array of records', async () => {
    const data = [{ name: 'short' }, { id: 50, name: 'long' }];
    expect(await library.data('create', 'tags', { data })).toMatchObject(data);
    expect(await tagNames()).toHaveLength(5);
  });

  it('names the keys that it did not write', async () => {
    const answer = await library.send('create', 'members', {
      data: { name: 'Cy', colour: 'red', secret: 'x' },
    });
    expect((answer.metadata?.ignored_keys as string[]).toSorted()).toEqual(['colour', 'secret']);
    expect(answer.data).not.toHaveProperty('colour');
  });

  it('updates only the keys that are sent, null and empty ones too', async () => {
    const before = await library.data('read', 'books', { id: 1 });
    const data = { year: null, genre: '', in_print: false };
    expect(await library.data('update', 'books', { id: 1, data })).toEqual({ ...before, ...data });
    expect(await library.data('read', 'books', { id: 1 })).toEqual({ ...before, ...data });
  });

  it('updates the record of the id, else of the key in the data', async () => {
    await library.data('update', 'tags', { data: { id: 1, name: 'old' } });
    await library.data('update', 'tags', { id: '2', data: { id: 3, name: 'void' } });
    expect(await tagNames()).toEqual(['old', 'void', 'unused']);
  });

  it('updates by a text key', async () => {
    const setting = await library.data('update', 'settings', {
      schema: undefined,
      id: 'theme',
      data: { value: 'light' },
    });
    expect(setting).toEqual({ key: 'theme', value: 'light' });
  });

  it('updates an array, and skips the rows that are absent', async () => {
    const [first, last] = [
      { id: 1, name: 'a' },
      { id: 3, name: 'c' },
    ];
    const data = [first, { id: 99, name: 'b' }, last];
    expect(await library.data('update', 'tags', { data })).toEqual([first, last]);
    expect(await tagNames()).toEqual(['a', 'space', 'c']);
  });

  it.each([{ id: 3 }, { data: { id: 3 } }])('deletes the record of %j', async (target) => {
    const deleted = isRealtime ? { deleted: true } : { id: 3, name: 'unused' };
    expect(await library.data('delete', 'tags', target)).toEqual(deleted);
    expect(await tagNames()).toEqual(['classic', 'space']);
  });

  it('deletes an array, and counts the rows really removed', async () => {
    const { data, metadata } = await library.send('delete', 'reviews', {
      data: [1, '2', { id: 3 }, 99, 1],
    });
    expect(isRealtime ? metadata?.count : (data as QueryRow).deleted).toBe(3);
    expect(await library.ids('reviews')).toEqual([4, 5, 6]);
  });

  it.each(['update', 'delete'])(
    'answers a %s of nothing without touching a row',
    async (operation) => {
      const data = { name: 'all' };
      expect(await library.outcome(operation, 'tags', { id: 99, data })).toBe('404 not_found');
      expect(await library.outcome(operation, 'tags', { data })).toBe('400 missing_id');
      expect(await tagNames()).toEqual(['classic', 'space', 'unused']);
    },
  );

  it.each([undefined, 'text', [5], { title: 'x', year: 'soon' }, { title: {} }])(
    'refuses to create %j',
    async (data) => {
      expect(await library.outcome('create', 'books', { data })).toBe('400 invalid_data');
    },
  );

  it.each([
    ['create', 'authors', { name: 'Anonymous' }],
    ['create', 'books', { year: 2000 }],
    ['create', 'books', { title: 'Orphan', author_id: 99 }],
    ['update', 'reviews', { id: 1, stars: 6 }],
    ['delete', 'authors', { id: 1 }],
  ])('answers 409 to a %s in %s of %j', async (operation, entity, data) => {
    expect(await library.outcome(operation, entity, { data })).toBe(`409 ${operation}_error`);
    const { message } = await library.send(operation, entity, { data });
    expect(message).not.toMatch(/lib[._]|violates|constraint failed/);
  });

  it('writes all of a batch or none of it', async () => {
    expect(
      await library.outcome('create', 'tags', { data: [{ name: 'kept?' }, { name: null }] }),
    ).toBe('409 create_error');
    expect(await library.outcome('delete', 'tags', { data: [3, 1] })).toBe('409 delete_error');
    expect(await tagNames()).toEqual(['classic', 'space', 'unused']);
  });

  if (library.envelope === 'header') return;

  it('updates each of an array of ids', async () => {
    const updated = await library.data('update', 'tags', {
      id: ['1', '3'],
      data: { name: 'same' },
    });
    expect(updated).toEqual([
      { id: 1, name: 'same' },
      { id: 3, name: 'same' },
    ]);
  });
}
