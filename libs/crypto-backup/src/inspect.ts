import { readdir, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { BackupError } from './errors.js';
import { BackupFile, type ReadOptions } from './format/backup-file.js';
import type { BackupHeader } from './format/header.js';
import { refuseHopelessFile } from './format/not-a-backup.js';

export interface BackupInspection {
  header: BackupHeader;
  bytes: number;
  /** True proves the file whole. False means damage, or a kind of backup that has no checksum. */
  checksumMatches: boolean;
}

/** The header of a backup, or null for any other file. Judges by content, and reads little. */
export function readBackupHeader(path: string): Promise<BackupHeader | null> {
  return BackupFile.use(path, {}, (file) => file.header);
}

/** Everything that can be learnt about a backup without its key. Reads the whole file. */
export function inspectBackup(path: string, options: ReadOptions = {}): Promise<BackupInspection> {
  return BackupFile.use(path, options, async (file) => {
    refuseHopelessFile(file);
    if (!file.header) {
      throw new BackupError(
        'NOT_A_BACKUP',
        `${path} has no crypt12, crypt14 or crypt15 header that can be read.`,
        'If it is a backup, decrypt it with its key: that searches for the data without the header.',
      );
    }
    return { header: file.header, bytes: file.size, checksumMatches: await file.checksumMatches() };
  });
}

export interface FindBackupsOptions {
  /** Told of each file or folder that cannot be read. Without it, the first one is thrown. */
  onUnreadable?: (path: string, error: unknown) => void;
}

// macOS writes a `._name` companion beside each file on foreign disks.
const BACKUP_NAME = /^(?!\._).*\.crypt\d+$/i;

/**
 * Every backup below a folder, in name order. Content decides, but a file named `*.cryptNN` is
 * listed anyway, so that a damaged one is not passed over. Links to folders are not followed.
 */
export async function findBackups(
  folder: string,
  options: FindBackupsOptions = {},
): Promise<string[]> {
  const entries = await readdir(folder, { withFileTypes: true });
  const found: string[] = [];
  for (const entry of entries.sort((a, b) =>
    a.name.localeCompare(b.name, 'en', { numeric: true }),
  )) {
    const path = join(folder, entry.name);
    try {
      if (entry.isDirectory()) found.push(...(await findBackups(path, options)));
      else if (!entry.isFile() && !(await stat(path).catch(() => null))?.isFile()) continue;
      else if (BACKUP_NAME.test(entry.name) || (await readBackupHeader(path))) found.push(path);
    } catch (error) {
      if (!options.onUnreadable) throw error;
      options.onUnreadable(path, error);
    }
  }
  return found;
}
