import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { copySamples, hasSamples, tempFolder } from '@wakit/test-support';
import BetterSqlite3 from 'better-sqlite3';
import { describe, expect, it } from 'vitest';
import { sql } from '../../index.js';
import { openSqlite } from '../../sqlite.js';
import { closedLater, databaseWith, engineOn, idsOf, where } from '../../testing/databases.js';

function fileWith(script: string) {
  const folder = tempFolder();
  const file = join(folder, 'a #1 ?.db');
  new BetterSqlite3(file).exec(script).close();
  return { folder, file };
}

describe('openSqlite', () => {
  it('names what is wrong with a file', async () => {
    const file = join(tempFolder(), 'backup.crypt15');
    await expect(openSqlite(file)).rejects.toThrow('There is no database file');
    writeFileSync(file, 'x'.repeat(2000));
    await expect(openSqlite(file)).rejects.toThrow('is not an SQLite database');
  });

  it('changes nothing unless it is writable', async () => {
    const { folder, file } = fileWith('CREATE TABLE notes (id INTEGER PRIMARY KEY)');
    const before = readFileSync(file);
    const { database, run } = await engineOn(await openSqlite(file));
    await expect(run('create', 'notes', { data: {} })).rejects.toMatchObject({ status: 403 });
    await expect(database.query(sql`DELETE FROM notes`)).rejects.toMatchObject({
      code: 'DATABASE_READ_ONLY',
    });
    await database.close();
    expect(readFileSync(file)).toEqual(before);
    expect(readdirSync(folder)).toHaveLength(1);
  });

  it.each(['delete', 'wal'])(
    'leaves a writable file in the journal mode %s that it had',
    async (mode) => {
      const { folder, file } = fileWith(`PRAGMA journal_mode = ${mode}; CREATE TABLE notes (id)`);
      const database = await openSqlite(file, { writable: true });
      await database.query(sql`INSERT INTO notes VALUES (1)`);
      await database.close();
      expect(readdirSync(folder)).toHaveLength(1);
      const reopened = closedLater(new BetterSqlite3(file));
      expect(reopened.prepare('SELECT * FROM notes, pragma_journal_mode').all()).toEqual([
        { id: 1, journal_mode: mode },
      ]);
    },
  );
});

describe("SQLite's loose types", () => {
  it('sends and finds whatever a column holds', async () => {
    const { read } = await engineOn(
      await databaseWith(
        'sqlite',
        `CREATE TABLE odd (id INTEGER PRIMARY KEY, n INTEGER, loose, doc JSON, at DATETIME);
         INSERT INTO odd VALUES (1, 'text', 5, '{bad', 'never'), (2, 1.5, '5', '[1,\n2]', 1700000000),
           (3, x'00ff', 1e999, NULL, 1700000000000), (4, NULL, NULL, NULL, 2460263.5);`,
      ),
    );
    expect(await read('odd')).toEqual([
      { id: 1, n: 'text', loose: 5, doc: '{bad', at: 'never' },
      { id: 2, n: 1.5, loose: '5', doc: [1, 2], at: '2023-11-14T22:13:20.000Z' },
      { id: 3, n: 'AP8=', loose: 'Infinity', doc: null, at: '2023-11-14T22:13:20.000Z' },
      { id: 4, n: null, loose: null, doc: null, at: '2023-11-15T00:00:00.000Z' },
    ]);
    expect(idsOf(await read('odd', where('loose', 'eq', '5')))).toEqual([1, 2]);
    expect(idsOf(await read('odd', where('at', 'lt', '2023-11-15')))).toEqual([2, 3]);
    expect(idsOf(await read('odd', where('doc->>1', 'eq', 2)))).toEqual([2]);
    const sorted = idsOf(await read('odd', { sort: ['n'] }));
    expect(idsOf(await read('odd', { sort: ['n'], cursor_backward: 3 }))).toEqual(
      sorted.slice(0, 3),
    );
  });

  it('loses no row by cursor to a time that it cannot read', async () => {
    const script = `CREATE TABLE logs (id INTEGER PRIMARY KEY, at DATETIME NOT NULL);
      INSERT INTO logs VALUES (1, '2024-01-28 10:00:00'), (2, ''), (3, '2024-01-29T10:00:00.5Z'), (4, '');`;
    const { read } = await engineOn(await databaseWith('sqlite', script));
    const after = async (id: number) =>
      idsOf(await read('logs', { sort: ['-at'], cursor_forward: id }));
    expect([await after(3), await after(2)]).toEqual([[1, 2, 4], [4]]);
    await expect(after(9)).rejects.toMatchObject({ code: 'cursor_error' });
  });

  it('refuses a decimal that it would round', async () => {
    const { run } = await engineOn(
      await databaseWith('sqlite', 'CREATE TABLE sums (total DECIMAL(30,2))'),
    );
    expect(await run('create', 'sums', { data: { total: '1234567890123.4' } })).toEqual({
      total: '1234567890123.40',
    });
    await expect(
      run('create', 'sums', { data: { total: '123456789012345678.91' } }),
    ).rejects.toThrow('every digit');
  });

  it('joins keys as their collation does', async () => {
    const { read } = await engineOn(
      await databaseWith(
        'sqlite',
        `CREATE TABLE lands (code TEXT COLLATE NOCASE PRIMARY KEY);
         CREATE TABLE towns (id INTEGER PRIMARY KEY, land_code TEXT REFERENCES LANDS);
         INSERT INTO lands VALUES ('za'); INSERT INTO towns VALUES (1, 'ZA');`,
      ),
    );
    expect(await read('towns', { preload: ['land'] })).toMatchObject([{ land: { code: 'za' } }]);
  });

  it('passes over a view that cannot be read, and the insides of a search index', async () => {
    const script =
      'CREATE VIEW lost AS SELECT * FROM gone; CREATE VIRTUAL TABLE words USING fts5(body);';
    const { models } = await engineOn(await databaseWith('sqlite', script));
    expect(models).toMatchObject([{ name: 'words', columns: [{ name: 'body' }] }]);
  });
});

describe.skipIf(!hasSamples())("WhatsApp's own database", () => {
  it('is served whole, and filtered as SQL filters it', async () => {
    const file = join(copySamples('android-modern'), 'msgstore.db');
    const direct = closedLater(new BetterSqlite3(file, { readonly: true }));
    const { engine, models, read } = await engineOn(closedLater(await openSqlite(file)));
    expect(models.map(({ name }) => name)).toEqual(
      expect.arrayContaining(['message', 'chat', 'jid']),
    );
    for (const { name } of models) {
      const { metadata } = await engine.execute({ operation: 'read', entity: name });
      expect(metadata.total, name).toBe(
        direct.prepare(`SELECT count(*) FROM "${name}"`).pluck().get(),
      );
    }
    const expected = direct
      .prepare(
        "SELECT _id, text_data FROM message WHERE text_data LIKE '%e%' ORDER BY timestamp DESC, _id",
      )
      .all();
    const options = {
      ...where('text_data', 'contains', 'e'),
      columns: ['_id', 'text_data'],
      sort: ['-timestamp'],
    };
    expect(expected).not.toEqual([]);
    expect(await read('message', options)).toEqual(expected);
  });
});
