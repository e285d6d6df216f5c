import { BackupFile } from '../format/backup-file.js';
import { refuseHopelessFile } from '../format/not-a-backup.js';
import { type BackupKey, saltsMatch } from '../keys/backup-key.js';
import { probeHeader, scanOffsets } from './probe.js';
import { authenticates } from './read-pass.js';

/** Up to this size, checking the tag costs no more than a scan does. */
const SMALL_FILE_BYTES = 4 * 1024 * 1024;

/**
 * The key, among many, that fits a backup, judged by its salts and first bytes.
 * Throws for a file that no key could open, also when `keys` is empty.
 */
export function findKey(path: string, keys: readonly BackupKey[]): Promise<BackupKey | undefined> {
  return BackupFile.use(path, {}, async (file) => {
    refuseHopelessFile(file);
    const attempts = keys.map((key) => probeHeader(file, key));
    const recognised = keys.find((_, index) => attempts[index]?.payload !== undefined);
    const named = recognised ?? keys.find((key) => saltsMatch(key, file.header));
    if (named) return named;

    // An uncompressed payload of an unknown kind looks like noise even with the right key.
    for (const [index, attempt] of file.size <= SMALL_FILE_BYTES ? attempts.entries() : []) {
      if (attempt && (await authenticates(file, attempt))) return keys[index];
    }
    return keys.find((key) => scanOffsets(file, key));
  });
}
