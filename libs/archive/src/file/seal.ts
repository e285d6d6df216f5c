import type { Sql } from './sql.js';

/** Marks the archive as sealed, and makes SQLite itself refuse other programs' writes too. */
export function seal(sql: Sql, now: number): void {
  sql.run('UPDATE state SET sealed_at = ?', now);
  const tables = sql.column<string>(
    "SELECT name FROM pragma_table_list WHERE schema = 'main' AND type = 'table' AND name NOT LIKE 'sqlite%'",
  );
  for (const table of tables) {
    for (const operation of ['INSERT', 'UPDATE', 'DELETE']) {
      sql.db.exec(`
        CREATE TRIGGER "sealed_${table}_${operation.toLowerCase()}" BEFORE ${operation} ON "${table}"
        BEGIN SELECT RAISE(ABORT, 'This archive is sealed.'); END`);
    }
  }
}
