import { expect, it } from 'vitest';
import { type Library, where } from '../library/library.js';

const ODD = '9007199254740993';

export function valueCases(library: Library): void {
  it('sends unsafe integers and decimals as strings, and times in UTC', async () => {
    expect(await library.data('read', 'samples', { id: ODD })).toEqual({
      id: ODD,
      amount: '12345678901234567890.123456789',
      ratio: 0.1,
      zoned: '2024-06-01T10:00:00.000Z',
      naive: '2024-06-01T12:00:00.000Z',
      bytes: null,
    });
  });

  it('tells neighbouring unsafe integers apart', async () => {
    expect(await library.ids('samples', where('id', 'eq', ODD))).toEqual([ODD]);
    expect(await library.ids('samples', { cursor_backward: ODD })).toEqual(['9007199254740992']);
  });

  it.each([
    ['id', '-9223372036854775808', '-9223372036854775808'],
    ['id', '9007199254740991', 9007199254740991],
    ['amount', '0.100000000000000000000000001', '0.100000000000000000000000001'],
    ['amount', 1e-7, '0.0000001'],
    ['ratio', 0.1 + 0.2, 0.1 + 0.2],
    ['ratio', 1e300, 1e300],
    ['bytes', 'AP8QgA==', 'AP8QgA=='],
    ['zoned', '2024-01-01T01:00:00+05:30', '2023-12-31T19:30:00.000Z'],
    ['zoned', '2024-07-01T01:00:00', '2024-07-01T01:00:00.000Z'],
    ['naive', '2024-01-01T01:00:00-03:00', '2024-01-01T04:00:00.000Z'],
    ['naive', '2024-01-01 01:00:00.123456', '2024-01-01T01:00:00.123456Z'],
  ])('writes, reads and finds the %s %j', async (column, sent, kept) => {
    const sample = await library.data('create', 'samples', { data: { id: 1, [column]: sent } });
    expect(sample[column]).toBe(kept);
    expect(await library.rows('samples', where(column, 'eq', sent))).toEqual([sample]);
  });

  it.each([{ id: 2 ** 53 + 2 }, { id: '9223372036854775808' }, { id: 1, bytes: '%%' }])(
    'refuses %j rather than change it',
    async (data) => {
      expect(await library.outcome('create', 'samples', { data })).toBe('400 invalid_data');
    },
  );

  it('takes JSON a hundred deep and no more', async () => {
    const create = (depth: number): Promise<string> => {
      const attrs: unknown = JSON.parse('['.repeat(depth) + ']'.repeat(depth));
      return library.outcome('create', 'books', { data: { title: 'Deep', attrs } });
    };
    expect([await create(100), await create(101)]).toEqual(['ok', '400 invalid_data']);
  });

  it('keeps text and JSON as they were sent', async () => {
    const text = 'tab\t line\n "quote" \\ \u2028 😀 $1 ? é';
    const data = { title: text, attrs: { text, list: [1, null, { '': true }] } };
    const { id } = await library.data('create', 'books', { data });
    expect(await library.data('read', 'books', { id })).toMatchObject(data);
    expect(await library.ids('books', where('title', 'eq', text))).toEqual([id]);
  });
}
