import { execFile } from 'node:child_process';
import { mkdirSync, rmSync, symlinkSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import Database from 'better-sqlite3';
import { cached } from '../cache.js';

const PLATFORMATIC = [
  '@platformatic/sql-openapi@2.61.0',
  '@platformatic/sql-mapper@2.61.0',
  'fastify@5',
];

/** Ten genres, scores that are scattered, and years that are each shared by a hundredth of the rows. */
export function booksDatabase(rows: number): Promise<string> {
  return cached(`books-${rows}.db`, (path) => {
    const database = new Database(path);
    database.exec(`
      CREATE TABLE books (
        id INTEGER PRIMARY KEY, title TEXT NOT NULL, author TEXT NOT NULL, genre TEXT NOT NULL,
        year INTEGER NOT NULL, score INTEGER NOT NULL, rating REAL);
      WITH RECURSIVE numbers(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM numbers WHERE n < ${rows})
      INSERT INTO books
      SELECT n, 'The title of book ' || n, 'Author ' || (n % 997), 'genre' || (n % 10),
        1925 + n / 10 % 100, n * 7919 % 1000003, n % 50 / 10.0
      FROM numbers;
      CREATE INDEX books_by_genre ON books (genre, score);
      CREATE INDEX books_by_year ON books (year);`);
    database.close();
  });
}

/** Installs it outside the workspace, with our copy of the SQLite driver in place of its own. */
export function platformaticFolder(): Promise<string> {
  return cached('platformatic-2', async (folder) => {
    mkdirSync(folder);
    const flags = ['--prefix', folder, '--ignore-scripts', '--no-audit', '--no-fund'];
    await promisify(execFile)('npm', ['install', ...flags, ...PLATFORMATIC], {
      cwd: folder,
      timeout: 120_000,
    });
    const ours = dirname(createRequire(import.meta.url).resolve('better-sqlite3/package.json'));
    const theirs = join(folder, 'node_modules', 'better-sqlite3');
    rmSync(theirs, { recursive: true });
    symlinkSync(ours, theirs);
  });
}
