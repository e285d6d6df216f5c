import { join } from 'node:path';
import { hasPostgres, tempFolder } from '@wakit/test-support';
import BetterSqlite3 from 'better-sqlite3';
import { relations, sql } from 'drizzle-orm';
import { drizzle } from 'drizzle-orm/better-sqlite3';
import * as pg from 'drizzle-orm/pg-core';
import { blob, integer, primaryKey, sqliteTable, text } from 'drizzle-orm/sqlite-core';
import { beforeAll, describe, expect, it } from 'vitest';
import { drizzleModels } from './drizzle.js';
import { openSqlite } from './sqlite.js';
import { closedLater, databaseWith, engineOn, idsOf, where } from './testing/databases.js';

describe('Drizzle models on SQLite', () => {
  let serial = 0;
  const authors = sqliteTable('lib_authors', {
    id: text()
      .primaryKey()
      .$defaultFn(() => `a${++serial}`),
    penName: text().notNull().unique(),
  });
  const books = sqliteTable('lib_books', {
    id: integer().primaryKey(),
    authorId: text().references(() => authors.id),
    inPrint: integer({ mode: 'boolean' }).default(true),
    addedAt: integer({ mode: 'timestamp' }),
    readAt: integer({ mode: 'timestamp_ms' }).$onUpdate(() => new Date(1500)),
    state: text().$defaultFn(() => sql`upper('new')`),
    attrs: text({ mode: 'json' }),
    cover: blob({ mode: 'buffer' }),
  });
  const tags = sqliteTable('lib_tags', { id: integer().primaryKey() });
  const bookTags = sqliteTable(
    'lib_book_tags',
    { bookId: integer().references(() => books.id), tagId: integer().references(() => tags.id) },
    (table) => [primaryKey({ columns: [table.bookId, table.tagId] })],
  );
  const schema = {
    authors,
    books,
    tags,
    bookTags,
    ofAuthors: relations(authors, ({ many }) => ({ works: many(books) })),
    ofBooks: relations(books, ({ one }) => ({
      writer: one(authors, { fields: [books.authorId], references: [authors.id] }),
    })),
    ofBookTags: relations(bookTags, ({ one }) => ({
      book: one(books, { fields: [bookTags.bookId], references: [books.id] }),
      tag: one(tags, { fields: [bookTags.tagId], references: [tags.id] }),
    })),
  };
  const options = { schema: 'lib', casing: 'snake_case' };
  let api;
  let orm;

  beforeAll(async () => {
    const file = join(tempFolder(), 'library.db');
    const direct = closedLater(new BetterSqlite3(file)).exec(`
      CREATE TABLE lib_authors (id text PRIMARY KEY, pen_name text);
      CREATE TABLE lib_books (id integer PRIMARY KEY, author_id text, in_print integer, added_at integer,
        read_at integer, state text, attrs text, cover blob);
      CREATE TABLE lib_tags (id integer PRIMARY KEY);
      CREATE TABLE lib_book_tags (book_id integer, tag_id integer);`);
    orm = drizzle(direct, { schema, casing: 'snake_case' });
    const database = closedLater(await openSqlite(file, { writable: true }));
    api = await engineOn(database, { models: drizzleModels(schema, options) });
  });

  it('write what Drizzle reads back, with its defaults', async () => {
    const book = {
      id: 1,
      added_at: '2024-01-01T01:00:00+01:00',
      attrs: { a: [1] },
      cover: 'AP8=',
      tags: [{ _request: 'insert', id: 5 }],
    };
    await api.run('create', 'authors', { schema: 'lib', data: { pen_name: 'Ann', works: [book] } });
    expect(await orm.query.books.findFirst({ with: { writer: true } })).toEqual({
      id: 1,
      authorId: 'a1',
      inPrint: true,
      addedAt: new Date('2024-01-01Z'),
      readAt: new Date(1500),
      state: 'NEW',
      attrs: { a: [1] },
      cover: Buffer.from([0, 255]),
      writer: { id: 'a1', penName: 'Ann' },
    });
    expect(await orm.select().from(bookTags)).toEqual([{ bookId: 1, tagId: 5 }]);
  });

  it('read and filter what Drizzle wrote', async () => {
    await orm
      .insert(books)
      .values({ id: 2, inPrint: false, addedAt: new Date('2025-06-01T10:00Z') });
    const customOperators = [{ sql: 'EXTRACT(YEAR FROM added_at) = 2025' }];
    expect(
      await api.read('books', { ...where('added_at', 'gt', '2025-01-01'), customOperators }),
    ).toMatchObject([
      {
        id: 2,
        in_print: false,
        added_at: '2025-06-01T10:00:00.000Z',
        read_at: '1970-01-01T00:00:01.500Z',
      },
    ]);
  });

  it('take their relations from foreign keys if the schema declares none', () => {
    const [, model] = drizzleModels({ authors, books, tags, bookTags }, options);
    expect(model.relations.map(({ name }) => name)).toEqual(['author', 'book_tags', 'tags']);
  });

  it('refuse a schema without tables', () => {
    expect(() => drizzleModels({})).toThrow('has no tables');
  });
});

describe.skipIf(!hasPostgres())('Drizzle models on PostgreSQL', () => {
  it('keep their schema, types and one-to-one relations', async () => {
    const shop = pg.pgSchema('shop');
    const orders = shop.table('orders', {
      id: pg.bigserial({ mode: 'bigint' }).primaryKey(),
      total: pg.numeric({ precision: 10, scale: 2 }),
      placed: pg.timestamp({ withTimezone: true, precision: 3 }).$defaultFn(() => new Date(0)),
      state: pg.pgEnum('state', ['open'])(),
      items: pg.varchar({ length: 9 }).array(),
      ticket: pg.integer().$defaultFn(() => sql`6 * 7`),
    });
    const receipts = pg.pgTable('receipts', {
      id: pg.serial().primaryKey(),
      order: pg.bigint({ mode: 'number' }),
    });
    const models = drizzleModels({
      orders,
      receipts,
      ofOrders: relations(orders, ({ one }) => ({ receipt: one(receipts) })),
      ofReceipts: relations(receipts, ({ one }) => ({
        paid: one(orders, { fields: [receipts.order], references: [orders.id] }),
      })),
    });
    const script = `
      CREATE SCHEMA shop; CREATE TYPE state AS ENUM ('open');
      CREATE TABLE shop.orders (id bigserial PRIMARY KEY, total numeric(10,2), placed timestamptz(3), state state, items varchar(9)[], ticket integer);
      CREATE TABLE receipts (id serial PRIMARY KEY, "order" bigint);`;
    const { run, read } = await engineOn(await databaseWith('postgres', script), { models });
    const data = { total: 5, state: 'open', items: ['tea'], receipt: {} };
    expect(await run('create', 'orders', { schema: 'shop', data })).toEqual({
      ...data,
      id: 1,
      total: '5.00',
      placed: '1970-01-01T00:00:00.000Z',
      ticket: 42,
      receipt: { id: 1, order: 1 },
    });
    expect(idsOf((await read('receipts', { preload: ['paid'] })).map(({ paid }) => paid))).toEqual([
      1,
    ]);
  });
});
