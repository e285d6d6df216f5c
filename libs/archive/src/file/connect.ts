import { closeSync, existsSync, mkdirSync, openSync, readSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import { errorCode } from '@wakit/contracts';
import Database from 'better-sqlite3';
import { ArchiveError, explain, notAnArchive } from '../errors.js';
import { MIGRATIONS } from './migrations.js';
import { undoKilledWrite } from './recover.js';

/** `live` keeps the file in WAL mode while it is open, so that readers never wait for it. */
export type ArchiveMode = 'read' | 'write' | 'live';

export const ARCHIVE_FORMAT: number = MIGRATIONS.length;

/** "wakt", in the SQLite header. */
const APPLICATION_ID = 0x77616b74;
const APPLICATION_ID_OFFSET = 68;
const BUSY_TIMEOUT_MS = 5000;
/** A chat is scattered over the whole file, so reading one gains nothing from a large cache. */
const CACHE_KIB = { read: 4_000, write: 96_000, live: 16_000 };

/** Closing any descriptor of a file drops this process's locks on it, so these are left to SQLite. */
const openHere = new Set<string>();

/** Each thread has its own list, so a worker must be told what the process has open. */
export function markOpenHere(path: string): void {
  openHere.add(path);
}

// Undoing a write does not restore free pages. With none, it restores the file and its hash exactly.
const NEW_FILE_SETTINGS = 'PRAGMA page_size = 8192; PRAGMA auto_vacuum = FULL';

const WORKING_TABLES = `
  CREATE TEMP TABLE listed (batch INTEGER, id INTEGER, PRIMARY KEY (batch, id)) WITHOUT ROWID;
  CREATE TEMP TABLE stale (id INTEGER PRIMARY KEY, folded INTEGER NOT NULL);`;

/** Asked before SQLite sees the file, since merely opening someone else's database can change it. */
function isSomethingElse(path: string): boolean {
  const file = statSync(path, { throwIfNoEntry: false });
  if (!file?.isFile()) return file !== undefined;
  if (file.size === 0 || openHere.has(path)) return false;
  const id = Buffer.alloc(4);
  const descriptor = openSync(path, 'r');
  readSync(descriptor, id, 0, id.length, APPLICATION_ID_OFFSET);
  closeSync(descriptor);
  return id.readUInt32BE() !== APPLICATION_ID;
}

/** The file's format version; 0 for an empty file. */
function formatOf(db: Database.Database, path: string): number {
  const isEmpty = !db.prepare('SELECT 1 FROM sqlite_master').get();
  if (isEmpty) return 0;
  if (db.pragma('application_id', { simple: true }) !== APPLICATION_ID) throw notAnArchive(path);
  const format = db.pragma('user_version', { simple: true }) as number;
  if (format <= ARCHIVE_FORMAT) return format;
  throw new ArchiveError(
    'ARCHIVE_TOO_NEW',
    `${path} has archive format ${format}; this wakit reads up to format ${ARCHIVE_FORMAT}.`,
    { kind: 'unsupported', remedy: 'Upgrade wakit.' },
  );
}

function migrate(db: Database.Database, path: string): void {
  if (formatOf(db, path) === ARCHIVE_FORMAT) return;
  db.transaction(() => {
    // Asked again under the lock, since another process may have been first.
    for (const step of MIGRATIONS.slice(formatOf(db, path))) db.exec(step);
    db.pragma(`application_id = ${APPLICATION_ID}`);
    db.pragma(`user_version = ${ARCHIVE_FORMAT}`);
  }).immediate();
}

function open(
  path: string,
  readonly: boolean,
  prepare: (db: Database.Database) => void,
): Database.Database {
  const db = new Database(path, { readonly, fileMustExist: true, timeout: BUSY_TIMEOUT_MS });
  try {
    prepare(db);
    return db;
  } catch (error) {
    db.close();
    throw error;
  }
}

function connectToRead(path: string): Database.Database {
  if (!existsSync(path)) {
    throw new ArchiveError('ARCHIVE_NOT_FOUND', `There is no archive at ${path}.`, {
      kind: 'usage',
      remedy: 'Check the path, or make one with `import`.',
    });
  }
  return open(path, true, (db) => {
    if (formatOf(db, path) === 0) throw notAnArchive(path);
  });
}

function connectToWrite(path: string, mode: ArchiveMode): Database.Database {
  if (!existsSync(path)) {
    mkdirSync(dirname(path), { recursive: true });
    closeSync(openSync(path, 'a', 0o600));
  }
  return open(path, false, (db) => {
    if (formatOf(db, path) === 0) db.exec(NEW_FILE_SETTINGS);
    migrate(db, path);
    refuseIfSealed(db, path);
    // Only this library writes, and checking each reference would slow every import.
    db.pragma('foreign_keys = OFF');
    if (mode === 'live') db.pragma('journal_mode = WAL');
    db.pragma('synchronous = FULL');
    db.exec(WORKING_TABLES);
  });
}

export function refuseIfSealed(db: Database.Database, path: string): void {
  const sealedAt = db.prepare<[], number | null>('SELECT sealed_at FROM state').pluck().get();
  if (!sealedAt) return;
  const message = `${path} was sealed on ${new Date(sealedAt).toISOString()} and refuses all writes.`;
  throw new ArchiveError('ARCHIVE_SEALED', message, {
    kind: 'usage',
    remedy: 'Import the sources into a new archive.',
  });
}

export function connect(path: string, mode: ArchiveMode): Database.Database {
  try {
    if (isSomethingElse(path)) throw notAnArchive(path);
    undoKilledWrite(path);
    const db = mode === 'read' ? connectToRead(path) : connectToWrite(path, mode);
    openHere.add(path);
    db.pragma(`cache_size = -${CACHE_KIB[mode]}`);
    return db;
  } catch (error) {
    throw explain(error, path);
  }
}

/** Makes the archive one file again, unless another connection still has it open. */
export function leaveWalMode(db: Database.Database): boolean {
  try {
    db.pragma('busy_timeout = 0');
    return db.pragma('journal_mode = DELETE', { simple: true }) === 'delete';
  } catch (error) {
    if (!errorCode(error)?.startsWith('SQLITE_BUSY')) throw error;
    return false;
  } finally {
    db.pragma(`busy_timeout = ${BUSY_TIMEOUT_MS}`);
  }
}
