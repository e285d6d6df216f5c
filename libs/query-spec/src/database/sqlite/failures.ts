import { DatabaseError, type DatabaseErrorCode } from '../../errors.js';
import { type Failure, NEEDS_WRITER, RESULT_TOO_LARGE } from './messages.js';

const CODES: [RegExp, DatabaseErrorCode][] = [
  [/^SQLITE_CONSTRAINT_(UNIQUE|PRIMARYKEY|ROWID)/, 'DATABASE_UNIQUE'],
  [/^SQLITE_CONSTRAINT_FOREIGNKEY|^SQLITE_CONSTRAINT_TRIGGER FOREIGN KEY/, 'DATABASE_FOREIGN_KEY'],
  [/^SQLITE_CONSTRAINT_NOTNULL/, 'DATABASE_NOT_NULL'],
  [/^SQLITE_CONSTRAINT/, 'DATABASE_CHECK'],
  [/^SQLITE_BUSY/, 'DATABASE_TIMEOUT'],
  [new RegExp(`^(SQLITE_READONLY|${NEEDS_WRITER})`), 'DATABASE_READ_ONLY'],
  [new RegExp(`^${RESULT_TOO_LARGE}`), 'DATABASE_RESULT_TOO_LARGE'],
  [/^SQLITE_ERROR no such table/, 'DATABASE_NO_TABLE'],
  [
    /^(RANGE|SQLITE_MISMATCH|SQLITE_TOOBIG)|^SQLITE_ERROR (integer overflow|too many|Expression tree)/,
    'DATABASE_BAD_VALUE',
  ],
];

export function statementFailed(failure: Failure): DatabaseError {
  const text = `${failure.code} ${failure.message}`;
  const code = CODES.find(([pattern]) => pattern.test(text))?.[1] ?? 'DATABASE_FAILED';
  return new DatabaseError(code, failure.message, { cause: failure });
}

export function openFailed(path: string, { code, message }: Failure): DatabaseError {
  const unavailable = (text: string, kind: 'usage' | 'damaged' | 'unsupported', remedy: string) =>
    new DatabaseError('DATABASE_UNAVAILABLE', text, { kind, remedy });
  if (code === 'EXITED') {
    const remedy = 'Check that better-sqlite3 is installed, and built for this version of Node.';
    return unavailable(`Cannot open ${path}: ${message}.`, 'usage', remedy);
  }
  if (code === 'SQLITE_NOTADB') {
    const remedy = 'If it is an encrypted backup, decrypt it first.';
    return unavailable(`${path} is not an SQLite database.`, 'unsupported', remedy);
  }
  if (code.startsWith('SQLITE_CORRUPT')) {
    return unavailable(`${path} is damaged: ${message}.`, 'damaged', 'Restore it from a copy.');
  }
  return unavailable(`Cannot open ${path}: ${message}.`, 'usage', 'Check the path and its mode.');
}
