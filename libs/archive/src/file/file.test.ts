import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import Database from 'better-sqlite3';
import { is } from 'drizzle-orm';
import { getTableConfig, SQLiteTable } from 'drizzle-orm/sqlite-core';
import { describe, expect, it, onTestFinished } from 'vitest';
import { ARCHIVE_FORMAT, openArchive } from '../index.js';
import * as schema from '../schema.js';
import { archiveOf, LIVE, message, newPath, open, source, textsOf } from '../testing/sources.js';

const phone = source('phone', [message('A', 'hello')]);
const failure = (code) => expect.objectContaining({ code });

function inspect(path) {
  const db = new Database(path);
  onTestFinished(() => db.close());
  return db;
}

it('has the columns that the Drizzle schema describes', () => {
  const db = inspect(open().path);
  for (const table of Object.values(schema).filter((each) => is(each, SQLiteTable))) {
    const { name, columns } = getTableConfig(table);
    const actual = db
      .pragma(`table_info(${name})`)
      .map((column) => [
        column.name,
        column.type.toLowerCase(),
        Boolean(column.notnull || column.pk),
      ]);
    expect(columns.map((column) => [column.name, column.getSQLType(), column.notNull])).toEqual(
      actual,
    );
  }
});

it('has the same schema after a bulk load, and no broken reference', async () => {
  const schemaOf = (db) => db.prepare('SELECT sql FROM sqlite_master ORDER BY name').pluck().all();
  const db = inspect((await archiveOf(phone)).path);
  expect(schemaOf(db)).toEqual(schemaOf(inspect(open().path)));
  expect(db.pragma('integrity_check', { simple: true })).toBe('ok');
  expect(db.pragma('foreign_key_check')).toEqual([]);
});

it('is one private file once closed, also after live use', () => {
  const archive = open(undefined, 'live');
  archive.append(LIVE, [message('A', 'hello')]);
  archive.close();
  expect(readdirSync(dirname(archive.path))).toEqual(['chats.wakit']);
  expect(statSync(archive.path).mode & 0o777).toBe(0o600);
});

describe.each(['read', 'write', 'live'])('opened to %s', (mode) => {
  it('refuses a newer format by name', () => {
    const { path } = open();
    inspect(path).pragma(`user_version = ${ARCHIVE_FORMAT + 1}`);
    expect(() => openArchive(path, { mode })).toThrow(`archive format ${ARCHIVE_FORMAT + 1}`);
  });

  it("leaves someone else's file untouched", () => {
    const [database, text] = [newPath(), newPath()];
    new Database(database).exec('PRAGMA journal_mode = WAL; CREATE TABLE message (id)').close();
    writeFileSync(text, 'notes');
    for (const path of [database, text]) {
      const before = readFileSync(path);
      expect(() => openArchive(path, { mode })).toThrow(failure('NOT_AN_ARCHIVE'));
      expect(readFileSync(path)).toEqual(before);
      expect(readdirSync(dirname(path))).toHaveLength(1);
    }
  });
});

it('is not made by reading', () => {
  expect(() => openArchive(newPath())).toThrow(failure('ARCHIVE_NOT_FOUND'));
});

it('names damage as damage', async () => {
  const archive = await archiveOf(phone);
  archive.close();
  writeFileSync(archive.path, readFileSync(archive.path).fill(0xff, 16_384));
  expect(() => [...open(archive.path, 'read').messages()]).toThrow(failure('ARCHIVE_DAMAGED'));
});

it("once sealed, refuses every write, another program's too, and still reads", async () => {
  const archive = await archiveOf(phone);
  archive.seal();
  const before = readFileSync(archive.path);
  await expect(archive.importSource(source('more', []))).rejects.toEqual(failure('ARCHIVE_SEALED'));
  await expect(archive.linkMedia(dirname(archive.path))).rejects.toEqual(failure('ARCHIVE_SEALED'));
  expect(() => archive.append(LIVE, [])).toThrow(failure('ARCHIVE_SEALED'));
  expect(() => openArchive(archive.path, { mode: 'live' })).toThrow(failure('ARCHIVE_SEALED'));
  expect(() => inspect(archive.path).exec("UPDATE messages SET text = 'x'")).toThrow('sealed');
  expect(textsOf(open(archive.path, 'read').search('hello'))).toEqual(['hello']);
  expect(readFileSync(archive.path).equals(before)).toBe(true);
});

it('is byte for byte as it was after a writer is killed with pages already on disk', async () => {
  const texts = Array.from({ length: 3000 }, (_, index) => message(`K${index}`, `text ${index}`));
  const archive = await archiveOf(source('phone', texts));
  archive.close();
  const before = readFileSync(archive.path);
  const dieMidWrite = `
    require('better-sqlite3')(process.argv[1]).exec(
      "PRAGMA cache_size = 1; BEGIN; UPDATE messages SET text = hex(randomblob(200))");
    process.kill(process.pid, 'SIGKILL')`;
  spawnSync(process.execPath, ['-e', dieMidWrite, archive.path]);
  expect(readFileSync(archive.path).equals(before)).toBe(false);

  open(archive.path, 'read').close();
  expect(readFileSync(archive.path).equals(before)).toBe(true);
  expect(readdirSync(dirname(archive.path))).toEqual(['chats.wakit']);
});
