import { createHash } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { opendir, stat } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import type { Media } from '@wakit/contracts';
import { fromStoredPath, toStoredPath } from '../file/media-paths.js';
import type { Sql } from '../file/sql.js';
import { markWritten, transactAsync } from './transaction.js';

/** Counts messages that have an attachment. `missing` and `mismatched` are the whole archive's. */
export interface MediaReport {
  /** Linked before, and still there. */
  already_linked: number;
  by_path: number;
  /** Moved or renamed, and found by content. */
  by_hash: number;
  /** A file is at the path, but it is not the one that was sent. */
  mismatched: number;
  missing: number;
}

interface Found {
  path: string;
  sha256: string | null;
}

const ATTACHMENTS = "SELECT id FROM messages WHERE details ->> 'media' IS NOT NULL";

/** File names differ in case and Unicode form after a copy to another system. */
const comparable = (path: string): string =>
  path.replaceAll('\\', '/').normalize('NFC').toLowerCase();
const baseName = (path: string): string => comparable(path).split('/').at(-1) ?? '';

/** Lists a folder into a temporary table. Links are not followed, so nothing outside is reached. */
async function listFiles(sql: Sql, folder: string): Promise<void> {
  for await (const entry of await opendir(folder)) {
    const path = join(folder, entry.name);
    if (entry.isDirectory()) await listFiles(sql, path);
    if (!entry.isFile()) continue;
    sql.run(
      'INSERT INTO temp.files VALUES (?, ?, ?, NULL)',
      path,
      baseName(entry.name),
      (await stat(path)).size,
    );
  }
}

async function hashOf(sql: Sql, file: Found): Promise<string> {
  if (file.sha256 !== null) return file.sha256;
  const hash = createHash('sha256');
  for await (const chunk of createReadStream(file.path)) hash.update(chunk as Buffer);
  const sha256 = hash.digest('hex');
  sql.run('UPDATE temp.files SET sha256 = ? WHERE path = ?', sha256, file.path);
  return sha256;
}

/** The file at the stated path, below whichever of its folders the user chose as the root. */
function findByPath(sql: Sql, stated: string): Found | undefined {
  const files = sql.rows<Found>(
    'SELECT path, sha256 FROM temp.files WHERE name = ? ORDER BY path',
    baseName(stated),
  );
  const parts = comparable(stated).split('/');
  for (let start = 0; start < parts.length; start++) {
    const ending = `/${parts.slice(start).join('/')}`;
    const file = files.find(({ path }) => comparable(path).endsWith(ending));
    if (file) return file;
  }
  return undefined;
}

async function findByHash(sql: Sql, { sha256, size }: Media): Promise<Found | undefined> {
  if (!sha256) return undefined;
  const unhashed = size
    ? sql.rows<Found>('SELECT path, sha256 FROM temp.files WHERE sha256 IS NULL AND size = ?', size)
    : sql.rows<Found>('SELECT path, sha256 FROM temp.files WHERE sha256 IS NULL');
  for (const file of unhashed) await hashOf(sql, file);
  return sql.row('SELECT path, sha256 FROM temp.files WHERE sha256 = ? ORDER BY path', sha256);
}

async function linkOne(sql: Sql, id: number): Promise<keyof MediaReport> {
  const link = (file: Found, mismatch: 0 | 1): void => {
    const stored = toStoredPath(sql.db.name, file.path);
    sql.run('INSERT OR REPLACE INTO media_files VALUES (?, ?, ?)', id, stored, mismatch);
  };
  const earlier = sql.row<{ file: string; mismatch: number }>(
    'SELECT * FROM media_files WHERE message_id = ?',
    id,
  );
  const stillThere =
    earlier && (await stat(fromStoredPath(sql.db.name, earlier.file)).catch(() => false));
  if (stillThere && !earlier.mismatch) return 'already_linked';

  const json = sql.value<string>("SELECT details -> 'media' FROM messages WHERE id = ?", id);
  const media = JSON.parse(json ?? '{}') as Media;
  const atPath = media.path ? findByPath(sql, media.path) : undefined;
  if (atPath && (!media.sha256 || (await hashOf(sql, atPath)) === media.sha256)) {
    link(atPath, 0);
    return 'by_path';
  }
  const moved = await findByHash(sql, media);
  if (moved) {
    link(moved, 0);
    return 'by_hash';
  }
  if (atPath) link(atPath, 1);
  return atPath || stillThere ? 'mismatched' : 'missing';
}

/** Finds each attachment's file in a folder: by its path, checked by its hash, else by its hash. */
export function linkMedia(
  sql: Sql,
  folder: string,
  onProgress?: (done: number, total: number) => void,
): Promise<MediaReport> {
  return transactAsync(sql, async () => {
    sql.db.exec(`
      CREATE TEMP TABLE files (path TEXT PRIMARY KEY, name TEXT, size INTEGER, sha256 TEXT);
      CREATE INDEX temp.files_by_name ON files (name);
      CREATE INDEX temp.files_by_hash ON files (sha256, size);`);
    await listFiles(sql, resolve(folder));
    const report: MediaReport = {
      already_linked: 0,
      by_path: 0,
      by_hash: 0,
      mismatched: 0,
      missing: 0,
    };
    const total = sql.value<number>('SELECT max(id) FROM messages') ?? 0;
    for (const id of sql.ids(ATTACHMENTS)) {
      report[await linkOne(sql, id)]++;
      onProgress?.(id, total);
    }
    sql.db.exec('DROP TABLE temp.files');
    if (report.by_path + report.by_hash + report.mismatched > 0) markWritten(sql);
    return report;
  });
}
