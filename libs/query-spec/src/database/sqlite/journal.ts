import type BetterSqlite3 from 'better-sqlite3';

const SWITCH_PATIENCE_MS = 500;

function trySwitch(database: BetterSqlite3.Database, mode: 'WAL' | 'DELETE'): void {
  const usual = Number(database.pragma('busy_timeout', { simple: true }));
  database.pragma(`busy_timeout = ${SWITCH_PATIENCE_MS}`);
  try {
    database.pragma(`journal_mode = ${mode}`);
  } catch {
    // Another program is using the file, which works in either mode.
  }
  database.pragma(`busy_timeout = ${usual}`);
}

/**
 * Without a write-ahead log, a write waits for the slowest read and every other read waits for the
 * write. Returns a function that gives the file its own mode back.
 */
export function useWriteAheadLog(database: BetterSqlite3.Database): () => void {
  // The driver's default with a log can lose commits when the power fails.
  database.pragma('synchronous = FULL');
  if (database.pragma('journal_mode', { simple: true }) === 'wal') return () => undefined;
  trySwitch(database, 'WAL');
  return () => trySwitch(database, 'DELETE');
}
