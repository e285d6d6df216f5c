import { expect, it } from 'vitest';

const BOOKS = '/restheadspec/lib/books';
const base64 = (text: string, encoding = 'utf8') => Buffer.from(text, encoding).toString('base64');

/** Headers, with the ids of the books that they give. */
const LISTS = [
  [{ 'X-FieldFilter-Year': '1974' }, [2, 7]],
  [{ 'x-fieldfilter-genre': '' }, [4]],
  [{ 'X-SearchFilter-Title': 'OF e' }, [1]],
  [{ 'X-SearchAnd-Gte-Year': '1974', 'X-SearchOp-lt-price': '1' }, [7]],
  [{ 'X-SearchOp-like-title': 'OLAR' }, [3]],
  [{ 'X-SearchOp-ilike-title': 'OLAR' }, [3]],
  [{ 'X-SearchOp-contains-title': 'the%d' }, [2, 4]],
  [{ 'X-SearchOp-beginswith-title': '_olaris' }, [3]],
  [{ 'X-SearchOp-in-id': '2, 4' }, [2, 4]],
  [{ 'X-SearchOp-between-year': '1965,1974' }, [1, 8]],
  [
    {
      'X-SearchOr-eq-year': '1961',
      'X-SearchOr-eq-genre': 'fantasy',
      'X-FieldFilter-in_print': 'true',
    },
    [1, 8],
  ],
  [{ 'X-SearchOr-eq-year': '1961', 'X-FieldFilter-year': '1974' }, []],
  [{ 'X-SearchOr-eq-id': ['1', '5'] }, [1, 5]],
  [{ 'X-SearchOp-neq-year': ['1974', '1961'] }, [1, 4, 5, 8]],
  [{ 'X-Filter-Logic': 'or', 'X-FieldFilter-id': '1', 'X-FieldFilter-year': '1961' }, [1, 3]],
  [{ 'X-SearchFilter-all': 'sy', 'X-SearchCols': 'title' }, []],
  [
    { 'X-Custom-SQL-W-a': 'id > 2', 'X-Custom-SQL-W-b': 'id < 5', 'X-Custom-SQL-Or': 'id = 8' },
    [3, 4, 8],
  ],
  [{ 'X-Custom-SQL-Join': 'loved | loved' }, [1, 3, 5]],
  [{ 'X-Sort-b': '-id', 'X-Sort-a': 'year desc', 'X-SearchOp-gt-year': '1971' }, [5, 7, 2]],
  [{ 'X-Sort': '(COALESCE(year, 0)), id', 'X-Limit': '2' }, [6, 3]],
  [{ 'X-Cursor': '6' }, [7, 8]],
  [{ 'X-PKRow': '6' }, [6]],
  [{ 'X-FieldFilter-title': `ZIP_${base64('Éden')}` }, [6]],
  [{ 'X-FieldFilter-title': `__${base64('Éden', 'latin1')}` }, [6]],
  [
    { 'X-FieldFilter-title': `__${base64(`ZIP_${base64('Solaris')}`).replace(/..../, '$& ')}` },
    [3],
  ],
  [{ 'X-FieldFilter-title-Base64': base64('Solaris') }, [3]],
  [{ 'X-FieldFilter-title': Buffer.from('Éden').toString('latin1') }, [6]],
  [{ 'X-FieldFilter-title': 'Éden' }, [6]],
  [{ 'X-SearchFilter-title': '__f_Rea' }, [7]],
];

const QUERIES = [
  ['x-limit=2&X-Sort=-id', [8, 7]],
  ['x-sort=+year,-id&x-searchop-gt-year=1971', [7, 2, 5]],
  ['sort(-id,year)&limit(2)', [8, 7]],
  ['limit(2,3)', [4, 5]],
  ['x-searchop-gte-added_at=2024-03-10T14:00:00+02:00', [5]],
  [`x-custom-sql-w=ZIP_${base64('id   >7')}`, [8]],
  [`x-custom-sql-w-base64=${base64('id   >7')}`, [8]],
  [`x-fieldfilter-${encodeURIComponent("attrs->>'color'")}=red`, [2]],
];

export function headerCases({ get }) {
  const idsOf = ({ body }) => (Array.isArray(body) ? body.map(({ id }) => id) : body);
  const authorOf = async (id, headers) =>
    (await get(`/restheadspec/lib/authors/${id}`, { 'X-Select-Fields': 'id', ...headers })).body;
  const xFiles = async (tree, headers = {}) =>
    (
      await get(`/restheadspec/lib/${tree.tablename}`, {
        'X-Files': JSON.stringify(tree),
        ...headers,
      })
    ).body;

  it.each(LISTS)('lists by %j', async (headers, ids) => {
    expect(idsOf(await get(BOOKS, headers))).toEqual(ids);
  });

  it.each(QUERIES)('lists by ?%s', async (query, ids) => {
    expect(idsOf(await get(`${BOOKS}?${query}`))).toEqual(ids);
  });

  it('lets a query parameter replace the header of its name', async () => {
    expect(idsOf(await get(`${BOOKS}?x-fieldfilter-id=2`, { 'X-FieldFilter-Id': '1' }))).toEqual([
      2,
    ]);
  });

  it.each([
    { 'X-SearchOp-about-year': '1' },
    { 'X-SearchOp-year': '1' },
    { 'X-FieldFilter-nothing': '1' },
    { 'X-Filter-Logic': 'XOR' },
    { 'X-Filters': '{' },
    { 'X-Files': '[]' },
    { 'X-Limit': '1e3' },
  ])('refuses %j', async (headers) => {
    expect(await get(BOOKS, headers)).toMatchObject({
      status: 400,
      body: { error: { code: 'validation_error' } },
    });
  });

  it.each([
    ['TRUE', '-1'],
    ['1', '-1'],
    ['false', '8'],
  ])('takes the flag %s', async (value, total) => {
    expect((await get(BOOKS, { 'X-SkipCount': value })).headers['x-api-range-total']).toBe(total);
  });

  it('computes by X-AdvSQL, and keeps the case of the name', async () => {
    const headers = { 'X-Select-Fields': 'ZIP_aWQsdGl0bGU=', 'X-AdvSQL-NextYear': 'year + 1' };
    expect((await get(`${BOOKS}/3`, headers)).body).toEqual({
      id: 3,
      title: 'Solaris',
      NextYear: 1962,
    });
  });

  it('gives each preload header its own -Where', async () => {
    const headers = {
      'X-Preload': 'books:id',
      'X-Preload-Where': 'year > 1970',
      'X-Preload-2': 'edited:id',
      'X-Preload-2-Where': 'year < 1970',
      'X-Expand': 'profile:id',
    };
    expect(await authorOf(1, headers)).toEqual({
      id: 1,
      books: [{ id: 2 }, { id: 8 }],
      edited: [{ id: 3 }],
      profile: { id: 1 },
    });
  });

  it("takes the body dialect's preloads as JSON", async () => {
    const preload = JSON.stringify([{ relation: 'books', columns: ['id'], limit: 1 }]);
    expect(await authorOf(1, { 'X-Preload': preload })).toEqual({ id: 1, books: [{ id: 1 }] });
  });

  it('reads the root of X-Files, merged with the other headers', async () => {
    const tree = {
      tablename: 'books',
      columns: ['id', 'title'],
      omit_columns: ['title'],
      cql_columns: ['year', 'LOWER(genre)'],
      filter_fields: [{ field: 'author_id', operator: 'eq', value: 1 }],
      sql_and: ['year > 1968'],
      sql_or: ['id = 3'],
      sort: ['-id'],
      limit: '5',
      offset: 1,
      ...{ schema: 'other', editable: true, expand: true, rownumber: 4 },
    };
    expect(await xFiles(tree, { 'X-Select-Fields': 'price' })).toEqual([
      { id: 3, price: '10.00', cql1: '1961', cql2: 'science' },
      { id: 2, price: '12.50', cql1: '1974', cql2: 'science' },
    ]);
  });

  it('pages by X-Files', async () => {
    const tree = { tablename: 'books', columns: ['id'], sql_joins: ['loved'] };
    expect(await xFiles({ ...tree, cursor_forward: '3' })).toEqual([{ id: 5 }]);
    expect(await xFiles({ ...tree, cursor_forward: '', cursor_backward: '3' })).toEqual([
      { id: 1 },
    ]);
    expect((await xFiles({ ...tree, skipcount: true }, { 'X-Syncfusion': 'true' })).count).toBe(-1);
  });

  it('preloads the parent and child tables of X-Files', async () => {
    const tree = {
      tablename: 'books',
      columns: ['id'],
      limit: 1,
      parenttables: [{ tablename: 'authors', prefix: 'editor', columns: ['id'] }],
      childtables: [
        { tablename: 'reviews', relatedkey: 'book_id', columns: ['stars'], sort: ['stars'] },
      ],
    };
    expect(await xFiles(tree)).toEqual([
      { id: 1, editor: { id: 3 }, reviews: [{ stars: 3 }, { stars: 5 }] },
    ]);
  });

  it("makes a preload recursive by a child that names its parent's table", async () => {
    const shelves = { tablename: 'shelves', relatedkey: 'parent_id', columns: ['id'] };
    const childtables = [{ ...shelves, childtables: [{ ...shelves, recursive: true }] }];
    expect(await xFiles({ ...shelves, limit: 1, offset: 1, childtables })).toEqual([
      { id: 2, children: [{ id: 4, children: [{ id: 5, children: [] }] }] },
    ]);
  });
}
