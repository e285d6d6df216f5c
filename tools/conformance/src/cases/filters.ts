import { expect, it } from 'vitest';
import { type Library, where } from '../library/library.js';

/** Every spelling of an operator, with a filter on the books and the ids that pass it. */
const OPERATORS: [spellings: string, column: string, value: unknown, ids: number[]][] = [
  ['eq = equals', 'year', 1974, [2, 7]],
  ['neq != <> ne notequals not_equals', 'year', 1974, [1, 3, 4, 5, 8]],
  ['gt > greaterthan greater_than', 'year', 1974, [5]],
  ['gte >= ge greaterthanorequal greater_than_equals', 'year', 1974, [2, 5, 7]],
  ['lt < lessthan less_than', 'year', 1965, [3]],
  ['lte <= le lessthanorequal less_than_equals', 'year', 1965, [3, 4]],
  ['like', 'title', 'The %d', [2, 4]],
  ['ilike', 'title', 'the %D', [2, 4]],
  ['in', 'year', [1961, 1979, 5], [3, 5]],
  ['contains contain', 'title', ' OF ', [1, 8]],
  ['startswith beginswith', 'title', 'THE', [2, 4, 8]],
  ['endswith', 'title', 'EN', [6, 8]],
  ['between', 'year', [1965, 1974], [1, 8]],
  ['between_inclusive betweeninclusive', 'year', [1965, 1974], [1, 2, 4, 7, 8]],
  ['is_null isnull null empty', 'genre', 'ignored', [4, 5]],
  ['is_not_null isnotnull notnull notempty', 'genre', 'ignored', [1, 2, 3, 6, 7, 8]],
];

const FILTERS: [column: string, operator: string, value: unknown, ids: number[]][] = [
  ['genre', 'eq', null, [5]],
  ['genre', 'neq', null, [1, 2, 3, 4, 6, 7, 8]],
  ['genre', 'eq', '', [4]],
  ['year', 'is_null', undefined, [6]],
  ['year', 'in', [], []],
  ['title', 'like', 'the %', []],
  ['title', 'like', 'S_laris', [3]],
  ['year', 'like', '196_', [1, 3, 4]],
  ['title', 'contains', 'éDEN', [6]],
  ['title', 'contains', '%', [7]],
  ['title', 'contains', 'f_', [7]],
  ['title', 'startswith', '_', []],
  ['title', 'endswith', '\\', []],
  ['title', 'eq', "' OR 1 = 1 --", []],
  ['year', 'eq', '1961', [3]],
  ['year', 'lt', 2 ** 40, [1, 2, 3, 4, 5, 7, 8]],
  ['price', 'eq', '12.5', [2, 5, 8]],
  ['price', 'lt', 9, [1, 6, 7]],
  ['in_print', 'eq', false, [3, 6]],
  ['in_print', 'neq', 'false', [1, 2, 4, 5, 8]],
  ['added_at', 'eq', '2024-02-01T18:00:00Z', [2]],
  ['added_at', 'between', ['2024-02-01', '2024-03-01'], [2, 3, 8]],
  ["attrs->>'color'", 'eq', 'blue', [1, 3]],
  ["attrs->'size'->>'pages'", 'gt', 204, [1, 2]],
  ["attrs->>'color'", 'is_null', undefined, [4, 6, 7, 8]],
  ['books.year', 'eq', 1961, [3]],
  ['all', 'contains', 'essay', [7]],
  ['all', 'eq', 1961, [3]],
];

const REFUSED: [column: string, operator: string, value: unknown][] = [
  ['nothing', 'eq', 1],
  ['year', 'resembles', 1],
  ['year', 'eq', 'soon'],
  ['year', 'eq', 1.5],
  ['year', 'between', [1961]],
  ['in_print', 'eq', 'perhaps'],
  ['added_at', 'gt', '2024-02-30'],
  ['year) OR (1 = 1', 'eq', 1],
  ["attrs->>'a' OR 1 = 1", 'eq', 1],
  ['year', 'in', Array.from({ length: 1001 }, () => 1)],
];

const eq = (column: string, value: unknown, logic?: string): object => ({
  column,
  operator: 'eq',
  value,
  logic_operator: logic,
});

export function filterCases(library: Library): void {
  it.each(OPERATORS)('filters by %s, in any case', async (spellings, column, value, ids) => {
    for (const operator of `${spellings} ${spellings.toUpperCase()}`.split(' ')) {
      expect(await library.ids('books', where(column, operator, value)), operator).toEqual(ids);
    }
  });

  it.each(FILTERS)('finds %s %s %j', async (column, operator, value, ids) => {
    expect(await library.ids('books', where(column, operator, value))).toEqual(ids);
  });

  it.each(REFUSED)('refuses a bad filter on %s by %s', async (column, operator, value) => {
    const options = where(column, operator, value);
    expect(await library.outcome('read', 'books', { options })).toBe('400 validation_error');
  });

  it('ANDs filters', async () => {
    const filters = [eq('author_id', 1), eq('genre', 'fantasy', 'AND'), eq('year', 1971)];
    expect(await library.ids('books', { filters })).toEqual([8]);
  });

  it('joins an OR filter to the group before it', async () => {
    const filters = [
      eq('author_id', 2),
      eq('author_id', 1, 'OR'),
      eq('genre', 'science'),
      eq('year', 1968, 'or'),
    ];
    expect(await library.ids('books', { filters })).toEqual([1, 2, 3, 6]);
  });

  it('ORs all filters when asked', async () => {
    const filters = [eq('author_id', 3), eq('year', 1961)];
    expect(await library.ids('books', { filters, filter_logic: 'OR' })).toEqual([3, 5]);
  });

  it('searches the named columns, else the selected ones, else all', async () => {
    const search = where('all', 'contains', 'sy');
    expect(await library.ids('books', search)).toEqual([1, 8]);
    expect(await library.ids('books', { ...search, columns: ['id', 'title'] })).toEqual([]);
    const named = { ...search, columns: ['id'], search_columns: ['genre'] };
    expect(await library.ids('books', named)).toEqual([1, 8]);
  });

  it('takes a hundred filters and no more', async () => {
    const outcomeOf = (length: number): Promise<string> =>
      library.outcome('read', 'tags', {
        options: { filters: Array.from({ length }, () => eq('id', 1)) },
      });
    expect(await outcomeOf(100)).toBe('ok');
    expect(await outcomeOf(101)).toBe('400 validation_error');
  });
}
