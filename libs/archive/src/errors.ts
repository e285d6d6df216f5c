import { errorCode, errorMessage, WakitError } from '@wakit/contracts';

export type ArchiveErrorCode =
  | 'ARCHIVE_NOT_FOUND'
  | 'NOT_AN_ARCHIVE'
  | 'ARCHIVE_TOO_NEW'
  | 'ARCHIVE_DAMAGED'
  | 'ARCHIVE_BUSY'
  | 'ARCHIVE_UNWRITABLE'
  | 'ARCHIVE_SEALED'
  | 'AMBIGUOUS_ACCOUNT'
  | 'UNKNOWN_CHAT'
  | 'UNKNOWN_SENDER'
  | 'QUERY_TOO_LONG'
  | 'COUNTS_DISAGREE';

export class ArchiveError extends WakitError<ArchiveErrorCode> {
  override readonly name = 'ArchiveError';
}

export function notAnArchive(path: string): ArchiveError {
  return new ArchiveError('NOT_AN_ARCHIVE', `${path} is not a wakit archive.`, {
    kind: 'unsupported',
    remedy:
      'An archive is what `import` writes. Give a backup or database to `import` as its source.',
  });
}

/** Says what an SQLite failure means for the archive. Other errors pass through. */
export function explain(cause: unknown, path: string): unknown {
  const code = errorCode(cause) ?? '';
  if (code === 'SQLITE_NOTADB') return notAnArchive(path);
  if (code.startsWith('SQLITE_CORRUPT')) {
    return new ArchiveError('ARCHIVE_DAMAGED', `${path} is damaged: ${errorMessage(cause)}.`, {
      kind: 'damaged',
      remedy: 'Restore a copy, or import the sources into a new archive.',
      cause,
    });
  }
  if (code.startsWith('SQLITE_BUSY')) {
    return new ArchiveError('ARCHIVE_BUSY', `Another program is using ${path}.`, {
      remedy: 'Wait for it to finish, then try again. Nothing was changed.',
      cause,
    });
  }
  if (/^SQLITE_(FULL|IOERR|READONLY|CANTOPEN)/.test(code)) {
    const reason = code === 'SQLITE_FULL' ? 'the disk is full' : errorMessage(cause);
    return new ArchiveError('ARCHIVE_UNWRITABLE', `Could not write to ${path}: ${reason}.`, {
      remedy: 'Check that its folder is writable and has room. The archive is as it was before.',
      cause,
    });
  }
  return cause;
}
