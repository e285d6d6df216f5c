import { formatBytes } from '@wakit/contracts';
import { BackupError } from '../errors.js';
import type { BackupFile } from '../format/backup-file.js';
import { WHERE_BACKUPS_ARE } from '../format/not-a-backup.js';
import { type BackupKey, saltsMatch } from '../keys/backup-key.js';
import type { Attempt } from './probe.js';
import type { PassResult } from './read-pass.js';

/**
 * - `intact`: the tag and the checksum both pass.
 * - `no-checksum`: the tag passes, and the file is of the kind that has no checksum.
 * - `checksum-mismatch`: the tag passes, but the checksum or the header's metadata is damaged.
 * - `salvaged`: the file is damaged, and the output is what could still be read.
 */
export type Verdict = 'intact' | 'no-checksum' | 'checksum-mismatch' | 'salvaged';

const SALVAGE = 'Copy it from the phone again, or pass --salvage to keep what can still be read.';
const OTHER_KEY =
  'Use the key that was in force when this backup was made. Each phone, each app and each new setup of encryption has its own.';

export function verdictOf({ tag, checksumMatches }: PassResult): Verdict {
  if (tag === 'at-end') return 'no-checksum';
  return checksumMatches ? 'intact' : 'checksum-mismatch';
}

export function warningsFor(
  { path }: BackupFile,
  { scannedIvOffset, dataOffset }: Attempt,
  verdict: Verdict,
  authenticated: boolean,
): string[] {
  const warnings: string[] = [];
  if (scannedIvOffset !== undefined) {
    warnings.push(
      `The header of ${path} could not be read. A scan found its IV at byte ${scannedIvOffset} and its data at byte ${dataOffset}.`,
    );
  }
  if (verdict === 'checksum-mismatch') {
    warnings.push(
      `The content of ${path} is authentic, but its MD5 checksum does not match: the checksum or the header's metadata is damaged.`,
    );
  }
  if (verdict === 'salvaged') {
    warnings.push(
      authenticated
        ? `${path} is authentic, but its compressed data breaks off. What was salvaged is incomplete.`
        : `${path} is damaged or truncated. What was salvaged is unauthenticated: it may be incomplete, and parts may be wrong.`,
    );
  }
  return warnings;
}

/** For a key under which the first bytes are noise and no tag passes. */
export function wrongKey(file: BackupFile, key: BackupKey, checksumMatches: boolean): BackupError {
  const { path, header } = file;
  if (header && (header.format === 'crypt15') !== (key.kind === '64-digit')) {
    return new BackupError(
      'WRONG_KEY_KIND',
      `Wrong kind of key: ${path} is a ${header.format} backup.`,
      header.format === 'crypt15'
        ? 'It needs the 64-digit key, or encrypted_backup.key. The file named key opens only crypt12 and crypt14.'
        : 'It needs the 158-byte file named key. A 64-digit key opens only crypt15.',
    );
  }
  if (saltsMatch(key, header) === false) {
    const message = `Wrong key: the salts in the header of ${path} belong to another key file.`;
    return new BackupError('WRONG_KEY', message, OTHER_KEY);
  }
  if (checksumMatches) {
    const message = `Wrong key: ${path} is intact, but this key does not open it.`;
    return new BackupError('WRONG_KEY', message, OTHER_KEY);
  }
  if (!header) {
    return new BackupError(
      'NOT_A_BACKUP',
      `${path} has no crypt12, crypt14 or crypt15 header, and a scan with this key found no data in it.`,
      WHERE_BACKUPS_ARE,
    );
  }
  return new BackupError(
    'WRONG_KEY_OR_DAMAGE',
    saltsMatch(key, header)
      ? `This key does not open ${path}, although their salts match. The file has no valid checksum, so the fault may be in its IV or first bytes, or in the key file.`
      : `This key does not open ${path}. It is probably the wrong key, but the file has no valid checksum, so a fault in its IV or first bytes cannot be ruled out.`,
    'Check the key first. If it opens other backups of the same date, copy this one from the phone again.',
  );
}

/** For a key that gives sound first bytes, where the tag then fails. */
export function damaged({ path }: BackupFile, checksumMatches: boolean): BackupError {
  if (!checksumMatches) {
    const message = `The key is right, but ${path} is damaged or truncated.`;
    return new BackupError('BACKUP_DAMAGED', message, SALVAGE);
  }
  const message = `The key is right and the checksum matches, but ${path} fails authentication: it was altered or damaged before its checksum was written.`;
  return new BackupError('BACKUP_ALTERED', message, SALVAGE);
}

export function corruptPayload({ path }: BackupFile): BackupError {
  const message = `${path} is authentic, but its compressed data was already damaged when it was encrypted.`;
  const remedy = 'Use another backup, or pass --salvage to keep what can still be read.';
  return new BackupError('PAYLOAD_CORRUPT', message, remedy);
}

export function nothingToSalvage({ path }: BackupFile): BackupError {
  const message = `${path} is damaged so near its start that nothing can be salvaged.`;
  return new BackupError('BACKUP_DAMAGED', message, 'Copy it from the phone again.');
}

export function tooLarge({ path, size }: BackupFile, maxBytes: number): BackupError {
  return new BackupError(
    'PAYLOAD_TOO_LARGE',
    `${path} (${formatBytes(size)}) expands past the limit of ${formatBytes(maxBytes)}.`,
    'If you trust the file, raise the limit with --max-inflate.',
  );
}
