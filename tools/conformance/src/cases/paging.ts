import { expect, it } from 'vitest';
import { type Library, MAX_PAGE_SIZE, where } from '../library/library.js';

const base64 = (value: unknown): string => Buffer.from(JSON.stringify(value)).toString('base64');

export function pagingCases(library: Library): void {
  it('counts the matches before paging, and the rows sent', async () => {
    const options = { ...where('year', 'gt', 1961), limit: 2, offset: 3 };
    const { data, metadata } = await library.send('read', 'books', { options });
    const http = library.envelope !== 'realtime' && { filtered: 6, limit: 2, offset: 3 };
    expect(data).toMatchObject([{ id: 5 }, { id: 7 }]);
    expect(metadata).toEqual({ total: 6, count: 2, ...http });
  });

  it('takes 0 as no limit, and an offset without a limit', async () => {
    expect(await library.ids('books', { limit: 0, offset: 6 })).toEqual([7, 8]);
  });

  it('still counts past the last page', async () => {
    const answer = await library.send('read', 'books', { options: { limit: 5, offset: 50 } });
    expect(answer).toMatchObject({ data: [], metadata: { total: 8, count: 0 } });
  });

  it.each([{ limit: -1 }, { offset: -1 }, { limit: 'many' }])('refuses %j', async (options) => {
    expect(await library.outcome('read', 'books', { options })).toBe('400 validation_error');
  });

  it.each([{}, { limit: 100 }])('says that the page of %j was capped', async (options) => {
    const { data, metadata } = await library.send('read', 'shelves', { options });
    expect(data).toHaveLength(MAX_PAGE_SIZE);
    expect(metadata).toMatchObject({ total: 19, limit: MAX_PAGE_SIZE, capped: true });
  });

  it('does not call a page capped that lost nothing', async () => {
    const { metadata } = await library.send('read', 'shelves', { options: { offset: 4 } });
    expect(metadata).toMatchObject({ count: MAX_PAGE_SIZE });
    expect(metadata).not.toHaveProperty('capped');
  });

  it.each([[['price']], [['-price']], [['genre', '-year']], [['-in_print', 'added_at']]])(
    'goes both ways from every row, across the ties and NULLs of %j',
    async (sort) => {
      const all = await library.ids('books', { sort });
      for (const [index, id] of all.entries()) {
        const after = await library.ids('books', { sort, limit: 3, cursor_forward: id });
        const before = await library.ids('books', { sort, limit: 3, cursor_backward: id });
        expect(after).toEqual(all.slice(index + 1, index + 4));
        expect(before).toEqual(all.slice(Math.max(0, index - 3), index));
      }
    },
  );

  it('goes forward if both cursors are sent, and counts as if neither were', async () => {
    const options = { cursor_forward: '6', cursor_backward: '3' };
    expect(await library.send('read', 'books', { options })).toMatchObject({
      data: [{ id: 7 }, { id: 8 }],
      metadata: { total: 8, count: 2 },
    });
  });

  it('takes base64 of an object that holds the key', async () => {
    const cursor = base64({ id: '6', created_at: '2024-01-01' });
    expect(await library.ids('books', { cursor_forward: cursor })).toEqual([7, 8]);
  });

  it('goes on from a row that the filters no longer pass', async () => {
    const options = { ...where('author_id', 'eq', 1), cursor_forward: 3 };
    expect(await library.ids('books', options)).toEqual([8]);
  });

  it('pages by a composite key', async () => {
    expect(await library.rows('book_tags', { cursor_forward: '3,1' })).toEqual([
      { book_id: 3, tag_id: 2 },
    ]);
  });

  it.each([99, '1 OR 1 = 1', base64({ year: 1 })])('refuses the cursor %j', async (cursor) => {
    const options = { cursor_forward: cursor };
    expect(await library.outcome('read', 'books', { options })).toBe('400 cursor_error');
  });

  const ranked = { ...where('year', 'gt', 1961), sort: ['-year'], columns: ['id'] };

  it('gives one record and its rank, whatever the limit and offset', async () => {
    const options = { ...ranked, fetch_row_number: '7', limit: 1, offset: 5 };
    const expected = {
      body: { data: { id: 7 }, metadata: { row_number: 3, total: 6, count: 1 } },
      header: { data: [{ id: 7, row_number: 3 }], metadata: { total: 6, count: 1 } },
      realtime: { data: { id: 7 }, metadata: { row_number: 3, total: 1 } },
    };
    expect(await library.send('read', 'books', { options })).toMatchObject(
      expected[library.envelope],
    );
  });

  it.each([3, 99])('has no rank for the row %j, which is not in the set', async (id) => {
    const options = { ...ranked, fetch_row_number: id };
    expect(await library.outcome('read', 'books', { options })).toBe('404 not_found');
  });

  it("fills a model's row-number field", async () => {
    expect(await library.rows('chart', { sort: ['-id'], limit: 2, offset: 3 })).toMatchObject([
      { id: 5, place: 4 },
      { id: 4, place: 5 },
    ]);
  });
}
