import { existsSync } from 'node:fs';
import { errorCode, WakitError } from '@wakit/contracts';
import type { Sql } from '@wakit/webhook-hooks';
import type { GatewayConfig } from '../config.js';
import { DatabaseFiles, FolderFiles } from '../media/files.js';
import { openStorage, sqlitePath } from './open.js';

export interface MoveReport {
  /** By table. */
  rows: Record<string, number>;
  mediaFiles: number;
  /** Listed in the database but gone from the folder. */
  missingMediaFiles: number;
}

async function copyMedia(dataDir: string, sql: Sql): Promise<Omit<MoveReport, 'rows'>> {
  const [from, to] = [new FolderFiles(dataDir), new DatabaseFiles(sql)];
  const counts = { mediaFiles: 0, missingMediaFiles: 0 };
  for (let after: string | undefined = ''; after !== undefined;) {
    const page: { file: string }[] = await sql.query(
      "SELECT file FROM media WHERE status = 'ready' AND file > ? ORDER BY file LIMIT 500",
      [after],
    );
    for (const { file } of page) {
      try {
        await to.write(file, await from.read(file));
        counts.mediaFiles++;
      } catch (error) {
        if (errorCode(error) !== 'ENOENT') throw error;
        await sql.query('DELETE FROM media WHERE file = ?', [file]);
        counts.missingMediaFiles++;
      }
    }
    after = page.at(-1)?.file;
  }
  return counts;
}

/**
 * Copies a stopped SQLite installation, with its pairings, backlog and media, into an unused
 * PostgreSQL database: all of it or nothing. The old files stay as they are.
 */
export async function moveToPostgres(config: GatewayConfig, url: string): Promise<MoveReport> {
  const path = sqlitePath(config.data_dir);
  if (!existsSync(path)) {
    throw new WakitError('NOTHING_TO_MOVE', `There is no SQLite database at ${path}.`, {
      kind: 'usage',
      remedy: "Check data_dir. A new installation needs only the config's database_url.",
    });
  }
  const { copyToPostgres } = await import('@wakit/webhook-hooks/postgres');
  const from = await openStorage({ ...config, database_url: undefined });
  try {
    const to = await openStorage({ ...config, database_url: url });
    try {
      let media = { mediaFiles: 0, missingMediaFiles: 0 };
      const rows = await copyToPostgres(from, to, async (sql) => {
        media = await copyMedia(config.data_dir, sql);
      });
      return { rows, ...media };
    } finally {
      await to.close();
    }
  } finally {
    await from.close();
  }
}
