// Never run: types.test.ts compiles it against the built declarations.
import {
  createClient,
  createLiveClient,
  type Many,
  type One,
  QueryClientError,
} from '@wakit/query-client';

type Same<A, B> =
  (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;
declare function typeOf<Actual>(value: Actual): {
  is<Expected>(...mismatch: Same<Actual, Expected> extends true ? [] : [never]): void;
};

interface Author {
  id: number;
  name: string;
  books: Many<Book>;
}

interface Book {
  id: number;
  title: string;
  year: number | null;
  attrs: { colour: string };
  author: One<Author>;
}

type BookColumns = { id: number; title: string; year: number | null; attrs: { colour: string } };

const client = createClient({ url: '/resolvespec' });
const books = client.table<Book>('books', { primaryKey: 'id' });

typeOf((await books.list()).rows).is<BookColumns[]>();
typeOf(await books.get(1, { columns: ['id', 'title'] })).is<{ id: number; title: string }>();
typeOf(await books.get(1, { omitColumns: ['attrs', 'year'] })).is<{ id: number; title: string }>();
typeOf(await books.get(1, { columns: ['id'], computed: { n: 'year + 1' } })).is<{
  id: number;
  n: unknown;
}>();
typeOf(
  await books.get(1, {
    columns: ['id'],
    preload: {
      author: { columns: ['name'], preload: { books: { columns: ['year'], sort: ['-year'] } } },
    },
  }),
).is<{ id: number; author: { name: string; books: { year: number | null }[] } | null }>();
typeOf((await books.get(1, { preload: { author: true } })).author).is<{
  id: number;
  name: string;
} | null>();
typeOf(await books.create({ title: 'Dune', author: { name: 'Herbert' } })).is<BookColumns>();
typeOf(
  (await client.table('anything').list({ columns: ['a'], preload: { b: true } })).rows[0]?.a,
).is<unknown>();
for await (const book of books.iterate({ columns: ['title'] }))
  typeOf(book).is<{ title: string }>();

await books.list({
  filters: [
    { column: 'year', operator: 'between', value: [1990, 2000] },
    {
      or: [
        { column: 'year', operator: 'eq', value: null },
        { column: "attrs->>'colour'", operator: 'eq', value: 'red' },
      ],
    },
    { column: 'title', custom: 'match', value: 'dune' },
  ],
});

await createLiveClient({ url: '/ws', WebSocket })
  .table<Book>('books')
  .subscribe(
    { columns: ['title'] },
    {
      onChange(change) {
        if (change.operation === 'delete') typeOf(change.id).is<string>();
        else typeOf(change.row).is<{ title: string }>();
      },
    },
  );

// @ts-expect-error: the check above can fail
typeOf(1).is<string>();
// @ts-expect-error: no such column
await books.list({ columns: ['titel'] });
// @ts-expect-error: a relation is not a column
await books.list({ sort: ['author'] });
// @ts-expect-error: a column is not a relation
await books.list({ preload: { attrs: true } });
// @ts-expect-error: no such column in the relation
await books.list({ preload: { author: { columns: ['title'] } } });
// @ts-expect-error: a year is a number
await books.list({ filters: [{ column: 'year', operator: 'gt', value: 'old' }] });
// @ts-expect-error: a title is never null
await books.list({ filters: [{ column: 'title', operator: 'eq', value: null }] });
// @ts-expect-error: "in" takes a list
await books.list({ filters: [{ column: 'id', operator: 'in', value: 1 }] });
// @ts-expect-error: a misspelt option, beside a good one
await books.list({ limit: 1, filter: [] });
// @ts-expect-error: a misspelt relation, beside a good one
await books.list({ preload: { author: true, auther: true } });
// @ts-expect-error: a title is text
await books.update(1, { title: 5 });
// @ts-expect-error: no such code
void (new QueryClientError('not_found', '').code === 'notfound');
