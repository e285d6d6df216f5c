import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { copySamples, hasSamples, tempFolder } from '@wakit/test-support';
import Database from 'better-sqlite3';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { ImportError } from '../../index.js';
import { readWhole, saved } from '../../testing/read-file.js';
import { checkPages } from './check.js';
import { rebuildDatabase } from './rebuild.js';

const PAGE = 1024;
const ROWS = 3000;
const LONG_ROW = 1500;
const textOf = (row: number) =>
  row === LONG_ROW ? 'long '.repeat(900) : `message ${row} ${'é'.repeat(row % 40)}`.trim();

/** A three-level table with an index, a long row, a column added late, and deleted rows on free pages. */
function build(pragmas = '') {
  const path = join(tempFolder(), 'msgstore.db');
  const db = new Database(path);
  db.exec(`
    PRAGMA page_size = ${PAGE}; PRAGMA secure_delete = OFF; ${pragmas}; BEGIN;
    CREATE TABLE message (_id INTEGER PRIMARY KEY, chat_row_id INTEGER, key_id TEXT, timestamp INTEGER, text_data TEXT);
    CREATE TABLE jid (_id INTEGER PRIMARY KEY, raw_string TEXT);
    CREATE TABLE chat (_id INTEGER PRIMARY KEY, jid_row_id INTEGER);
    CREATE UNIQUE INDEX by_key ON message (key_id);
    INSERT INTO jid VALUES (1, '1555@s.whatsapp.net'); INSERT INTO chat VALUES (1, 1)`);
  for (let row = 1; row <= ROWS + 400; row++) {
    if (row === 1000) db.exec('ALTER TABLE message ADD message_type INTEGER DEFAULT 0');
    db.prepare(
      'INSERT INTO message (_id, chat_row_id, key_id, timestamp, text_data) VALUES (?, 1, ?, ?, ?)',
    ).run(row, `K${row}`, 1.6e12 + row, textOf(row));
  }
  db.exec(`COMMIT; DELETE FROM message WHERE _id > ${ROWS}`);
  // SQLite's own account of its pages is the yardstick.
  const pages = db
    .prepare('SELECT name, path, pageno, pagetype, ncell FROM dbstat ORDER BY name, path')
    .all() as {
    name: string;
    path: string;
    pageno: number;
    pagetype: string;
    ncell: number;
  }[];
  db.close();
  const find = (type: string, name = 'message') =>
    pages.filter((page) => page.name === name && page.pagetype === type);
  let last = 0;
  const leaves = find('leaf').map((page) => ({
    ...page,
    rows: Array.from({ length: page.ncell }, () => ++last),
  }));
  return { bytes: readFileSync(path), find, leaves };
}

const { bytes, find, leaves } = build();
const startOf = (page: number) => (page - 1) * PAGE;
const zeroed = (...pages: number[]) =>
  pages.reduce((copy, page) => copy.fill(0, startOf(page), startOf(page + 1)), Buffer.from(bytes));
const allRows = leaves.flatMap(({ rows }) => rows);

async function salvage(damaged: Buffer) {
  const path = saved('msgstore.db', damaged);
  await expect(readWhole(path)).rejects.toMatchObject({
    code: 'DAMAGED_DATABASE',
    kind: 'damaged',
    remedy: expect.stringContaining('--salvage'),
  });
  const result = await readWhole(path, { salvage: true });
  expect(readFileSync(path).equals(damaged)).toBe(true);
  expect(
    result.messages.filter(
      ({ row, text, type }) => text !== null && (type !== 'text' || text !== textOf(row!)),
    ),
  ).toEqual([]);
  return { ...result, rows: result.messages.map(({ row }) => row) };
}

describe('a damaged database', () => {
  it('gives every row but those of a wiped leaf, and says which those are', async () => {
    const lost = leaves[20]!;
    const { rows, notes, info } = await salvage(zeroed(lost.pageno));
    expect(rows).toEqual(allRows.filter((row) => !lost.rows.includes(row)));
    expect(notes).toContain(
      `1 page unreadable, costing at most ${lost.ncell} rows (among ids ${lost.rows[0]} to ${lost.rows.at(-1)})`,
    );
    expect(info).toMatchObject({ integrity: 'salvaged', complete: false });
  });

  it.each([0, 1, 2])(
    'gives every row below wiped interior page %i, and no deleted one',
    async (place) => {
      expect((await salvage(zeroed(find('internal')[place]!.pageno))).rows).toEqual(allRows);
    },
  );

  it.each([0.3, 0.6])('gives every row on the whole pages of its first %d', async (share) => {
    const pages = Math.floor((bytes.length / PAGE) * share);
    const { rows, notes } = await salvage(bytes.subarray(0, pages * PAGE));
    expect(rows).toEqual(
      leaves.filter(({ pageno }) => pageno <= pages).flatMap((leaf) => leaf.rows),
    );
    expect(notes).toContain('are cut off');
  });

  it('gives the whole rows of a page that is cut in two', async () => {
    const leaf = leaves[30]!;
    const { rows } = await salvage(bytes.subarray(0, startOf(leaf.pageno) + PAGE / 2));
    expect(rows).toContain(leaf.rows.at(-1));
    expect(rows).not.toContain(leaf.rows[0]);
  });

  it.each([0, -1])(
    'keeps a long row, without its text, if its overflow page %i is wiped',
    async (place) => {
      const { rows, messages, notes } = await salvage(zeroed(find('overflow').at(place)!.pageno));
      expect(rows).toEqual(allRows);
      expect(messages[LONG_ROW - 1]).toMatchObject({ key_id: `K${LONG_ROW}`, text: null });
      expect(notes).toContain('1 row missing the last columns');
    },
  );

  it('is noticed where SQLite would silently give fewer rows', async () => {
    const damaged = Buffer.from(bytes);
    damaged.writeUInt16BE(leaves[5]!.ncell - 2, startOf(leaves[5]!.pageno) + 3);
    const { rows, notes } = await salvage(damaged);
    expect(rows).toHaveLength(ROWS - 2);
    expect(notes).toContain('1 page that may have held more');
  });

  it('is noticed where a page has lost its pointers without a trace', async () => {
    const [root, inner] = find('internal').map(({ pageno }) => startOf(pageno));
    const shortened = Buffer.from(bytes);
    shortened.writeUInt16BE(3, inner! + 3);
    expect((await salvage(shortened)).rows).toEqual(allRows);
    const overwritten = Buffer.from(bytes);
    bytes.copy(overwritten, root, startOf(leaves[4]!.pageno), startOf(leaves[4]!.pageno + 1));
    expect((await salvage(overwritten)).rows).toEqual(allRows);
  });

  it("takes no other table's rows for messages", async () => {
    const [damaged, foreign] = [Buffer.from(bytes), find('leaf', 'chat')[0]!.pageno];
    bytes.copy(
      damaged,
      startOf(find('internal')[0]!.pageno),
      startOf(foreign),
      startOf(foreign + 1),
    );
    const { messages } = await salvage(damaged);
    expect(messages.map(({ key_id }) => key_id)).toEqual(allRows.map((row) => `K${row}`));
  });

  it('is noticed by its index where a leaf is sound but out of date', async () => {
    const path = saved('a.db', bytes);
    new Database(path).exec('DELETE FROM message WHERE _id = 2').close();
    const [damaged, start] = [Buffer.from(bytes), startOf(leaves[0]!.pageno)];
    readFileSync(path).copy(damaged, start, start, start + PAGE);
    expect((await salvage(damaged)).notes).toBe('Table message lacks 1 row that its index lists.');
  });

  it('ends although a page points back at the root', async () => {
    const [root, inner] = find('internal');
    const damaged = Buffer.from(bytes);
    damaged.writeUInt32BE(root!.pageno, startOf(inner!.pageno) + 8);
    expect((await salvage(damaged)).rows).toEqual(allRows);
  });

  it('is known without its header', async () => {
    expect((await salvage(Buffer.from(bytes).fill(0, 0, 100))).rows).toEqual(allRows);
  });

  it('says so if not even its list of tables is left', async () => {
    await expect(readWhole(saved('a.db', zeroed(1)), { salvage: true })).rejects.toThrow(
      'too damaged to salvage',
    );
  });

  it('needs no salvage if only an index is hurt', async () => {
    const { messages, info } = await readWhole(
      saved('a.db', zeroed(find('leaf', 'by_key')[3]!.pageno)),
    );
    expect(messages).toHaveLength(ROWS);
    expect(info).toMatchObject({
      integrity: 'unverified',
      complete: true,
      notes: [expect.stringContaining('cost no row')],
    });
  });

  it('is rebuilt under salvage if an index disagrees with its table', async () => {
    const damaged = Buffer.from(bytes);
    damaged.write('Z', damaged.indexOf('K', startOf(find('leaf', 'by_key')[3]!.pageno) + PAGE / 2));
    const { messages, notes } = await readWhole(saved('a.db', damaged), { salvage: true });
    expect([messages.length, notes]).toEqual([ROWS, expect.stringContaining('cost no row')]);
  });

  it('gives exactly the rows of the pages that are left, whichever are wiped', async () => {
    const pages = [...leaves, ...find('internal')].map(({ pageno }) => pageno);
    await fc.assert(
      fc.asyncProperty(fc.subarray(pages, { minLength: 1, maxLength: 30 }), async (wiped) => {
        const { rows } = await salvage(zeroed(...wiped));
        expect(rows).toEqual(
          leaves.filter(({ pageno }) => !wiped.includes(pageno)).flatMap((leaf) => leaf.rows),
        );
      }),
      { seed: 8, numRuns: 12 },
    );
  });

  it('is read or refused, whichever bytes are changed', async () => {
    const change = fc.tuple(fc.nat(8), fc.nat(PAGE - 1), fc.nat(255));
    await fc.assert(
      fc.asyncProperty(
        fc.array(change, { minLength: 1, maxLength: 30, size: 'max' }),
        async (changes) => {
          const damaged = Buffer.from(bytes);
          for (const [page, at, byte] of changes) damaged[page * PAGE + at] = byte;
          const outcome = await readWhole(saved('a.db', damaged), { salvage: true }).catch(
            (error) => error,
          );
          expect(outcome instanceof ImportError || 'records' in outcome, String(outcome)).toBe(
            true,
          );
        },
      ),
      { seed: 8, numRuns: 20 },
    );
  });
});

function contentOf(path: string) {
  const db = new Database(path, { readonly: true });
  const tables = db
    .prepare(
      "SELECT name FROM sqlite_schema WHERE type = 'table' AND rootpage > 0 AND name NOT LIKE 'sqlite_%' ORDER BY 1",
    )
    .pluck()
    .all();
  const content = tables.map((table) => [
    table,
    db.prepare(`SELECT _rowid_, * FROM "${table}" ORDER BY 1`).raw().safeIntegers().all(),
  ]);
  db.close();
  return content;
}

function expectFaithfulRebuild(path: string) {
  const copy = join(tempFolder(), 'copy.db');
  expect(checkPages(path)).toMatchObject({ needsRebuilding: false, damage: undefined });
  expect(rebuildDatabase(path, copy)).toEqual([]);
  expect(contentOf(copy)).toEqual(contentOf(path));
}

describe('a sound database', () => {
  it.each([
    '',
    "PRAGMA encoding = 'UTF-16be'",
    'PRAGMA auto_vacuum = FULL',
    'PRAGMA page_size = 65536',
  ])('is read page by page as SQLite reads it (%s)', (pragmas) =>
    expectFaithfulRebuild(saved('a.db', build(pragmas).bytes)),
  );

  it('is not marked for being opened with salvage', async () => {
    expect((await readWhole(saved('a.db', bytes), { salvage: true })).info).toMatchObject({
      complete: true,
      notes: [],
    });
  });

  it.skipIf(!hasSamples()).each(['android-modern', 'android-legacy', 'ios'])(
    'is so in the public sample %s',
    (name) => {
      const folder = copySamples(name);
      for (const file of readdirSync(folder).filter((each) => /\.(db|sqlite)$/.test(each)))
        expectFaithfulRebuild(join(folder, file));
    },
  );
});
