import { expect, it } from 'vitest';
import { type Library, where, whereSql } from '../library/library.js';

const DATED = [1, 2, 3, 5, 6, 8];

const CONDITIONS: [sql: string, ids: number[]][] = [
  ["title LIKE '%ris'", [3]],
  ["title NOT LIKE '%e%'", [3]],
  ["title ILIKE 'éd%'", [6]],
  ["(genre = 'science' AND price > 9.5) OR (genre = 'essay')", [2, 3, 7]],
  ['NOT year >= 1965', [3]],
  ['in_print = true AND year <> 1974 AND year != 1965', [1, 5, 8]],
  ['year IN (1961, 1979)', [3, 5]],
  ['year NOT BETWEEN 1965 AND 1974', [3, 5]],
  ['price IS NULL OR books.year IS NULL', [4, 6]],
  ['(year - 1900) * 2 / 4 = 37', [2, 7]],
  ["LOWER(title) || '!' = 'solaris!'", [3]],
  ["CASE WHEN year < 1965 THEN 'old' ELSE 'new' END = 'old'", [3]],
  ["attrs->>'color' = 'red'", [2]],
  ["added_at > NOW() - INTERVAL '30 days'", []],
  ["added_at < NOW() - INTERVAL '1 month'", DATED],
  ["added_at < DATE_TRUNC('month', CURRENT_DATE)", DATED],
  ["DATE_TRUNC('month', added_at) = '2024-02-01'", [2, 3, 8]],
  ['EXTRACT(HOUR FROM added_at) BETWEEN 9 AND 18', [1, 2, 5]],
  ["AGE(added_at) > INTERVAL '7 days'", DATED],
];

/** With their values for Solaris. */
const VALUES: [expression: string, value: unknown][] = [
  ["CONCAT(title, ' (', year, ')', NULL)", 'Solaris (1961)'],
  ['year + 1', 1962],
  ['year / 2.0', 980.5],
  ['year > 1960', true],
  ["CASE genre WHEN 'science' THEN 'it''s true' END", "it's true"],
  ["added_at + INTERVAL '1 month 2 hours'", '2024-03-01T21:00:00.000Z'],
  ["EXTRACT(YEAR FROM AGE('2030-02-01', added_at))", 5],
];

const UNSAFE = [
  'id IN (SELECT id FROM members)',
  'EXISTS (SELECT 1)',
  '1 = 1; DROP TABLE books',
  '1 = 1 -- rest',
  '1 = 1 /* rest */',
  '1 = 1) OR (1 = 1',
  '1 = 1 UNION SELECT 1',
  "members.ssn LIKE '9%'",
  'pg_sleep(10) IS NULL',
  "load_extension('x') IS NULL",
  "title = 'open",
];

export function expressionCases(library: Library): void {
  const refusalOf = (options: object): Promise<string> =>
    library.outcome('read', 'books', { options });

  it.each(CONDITIONS)('finds %s', async (sql, ids) => {
    expect(await library.ids('books', whereSql(sql))).toEqual(ids);
  });

  it.each(VALUES)('computes %s', async (expression, value) => {
    const options = { columns: ['id'], computedColumns: [{ name: 'answer', expression }] };
    expect(await library.data('read', 'books', { id: 3, options })).toEqual({
      id: 3,
      answer: value,
    });
  });

  it('casts to text where the name has "cql" in it', async () => {
    const options = {
      columns: ['id'],
      computedColumns: [{ name: 'cql_next', expression: 'year + 1' }],
    };
    expect(await library.data('read', 'books', { id: 3, options })).toEqual({
      id: 3,
      cql_next: '1962',
    });
  });

  it('filters, sorts and pages by a computed column', async () => {
    const options = {
      computedColumns: [{ name: 'digit', expression: 'year % 10' }],
      ...where('digit', 'gt', 1),
      sort: ['-digit'],
      cursor_forward: 1,
    };
    expect(await library.ids('books', options)).toEqual([4, 2, 7]);
  });

  it('encloses each custom operator, and ANDs it with the rest', async () => {
    const customOperators = [
      { name: 'a', sql: 'id = 1 OR id = 2 OR id = 3' },
      { name: 'b', sql: 'id = 3 OR year = 1974' },
    ];
    expect(
      await library.ids('books', { customOperators, ...where('in_print', 'eq', true) }),
    ).toEqual([2]);
  });

  it('ORs an alternative with all the other conditions', async () => {
    const options = {
      ...where('author_id', 'eq', 1),
      ...whereSql('year > 1972'),
      or_conditions: [{ sql: 'id = 6' }],
    };
    expect(await library.ids('books', options)).toEqual([2, 6]);
  });

  it("uses the server's SQL for a name that it has registered", async () => {
    expect(await library.ids('books', { customOperators: [{ name: 'sixties' }] })).toEqual([
      1, 3, 4,
    ]);
    expect(await library.ids('books', where('year', 'multiple_of', 3))).toEqual([1, 2, 4, 7, 8]);
    expect(await library.ids('books', { sql_joins: ['loved'] })).toEqual([1, 3, 5]);
    const options = { columns: ['id'], computedColumns: [{ name: 'decade', expression: '0' }] };
    expect(await library.data('read', 'books', { id: 3, options })).toEqual({
      id: 3,
      decade: 1960,
    });
  });

  it.each(UNSAFE)('refuses %s wherever it is sent', async (sql) => {
    const everywhere = [
      whereSql(sql),
      { or_conditions: [{ sql }] },
      { computedColumns: [{ name: 'answer', expression: sql }] },
      { sort: [`(${sql.replace(/\) OR \(/, ')) OR ((')})`] },
      { sql_joins: [`JOIN members ON ${sql}`] },
      { preload: [{ relation: 'reviews', computed_ql: { cql1: sql } }] },
    ];
    for (const options of everywhere) expect(await refusalOf(options)).toBe('400 validation_error');
  });

  it('refuses to compare what has no common type', async () => {
    expect(await refusalOf(whereSql('title > year'))).toBe('400 validation_error');
    expect(await refusalOf(whereSql("year = 'soon'"))).toBe('400 validation_error');
  });

  if (library.envelope === 'header') return;

  it('binds the values of a condition', async () => {
    const idsFor = (condition: string, ...values: unknown[]): Promise<unknown> =>
      library.ids('books', { customOperators: [{ condition, values }] });
    expect(await idsFor('year > ? AND genre = ?', 1970, 'fantasy')).toEqual([8]);
    expect(await idsFor('title = ?', "' OR 1 = 1 --")).toEqual([]);
    expect(await idsFor('id IN (?)', [2, 4])).toEqual([2, 4]);
    expect(await refusalOf({ customOperators: [{ condition: 'id = ?' }] })).toBe(
      '400 validation_error',
    );
  });

  it("prefers a registered operator to the client's SQL", async () => {
    const customOperators = [{ name: 'sixties', sql: '1 = 1' }];
    expect(await library.ids('books', { customOperators })).toEqual([1, 3, 4]);
  });

  it("refuses SQL in a computed column's name", async () => {
    const computedColumns = [{ name: 'a" FROM members --', expression: '1' }];
    expect(await refusalOf({ computedColumns })).toBe('400 validation_error');
  });
}
