import { compareSources, type RankedSource } from '../merge/observation.js';
import { rankedSources, type Workspace } from './workspace.js';

/** Formats whose messages have keys and come from a phone's own store. */
const STORES = new Set<RankedSource['format']>([
  'android',
  'android-legacy',
  'android-increment',
  'ios',
]);

const HELD_BY = (source: string): string =>
  `EXISTS (SELECT 1 FROM message_sources WHERE message_id = changes.message_id AND source_id = ${source})`;

/**
 * Oldest first. Of two stores with the same newest event, the later is the one that went on to
 * higher rows, or else the one that has lost some.
 */
function storesByAge(workspace: Workspace): RankedSource[] {
  const stores = [...rankedSources(workspace).values()].filter(({ format }) => STORES.has(format));
  const isTied = new Set(stores.map(({ taken_at }) => taken_at)).size < stores.length;
  const query = 'SELECT source_id, max(source_row), count(*) FROM message_sources GROUP BY 1';
  const rows = isTied ? workspace.sql.tuples<[number, number, number]>(query) : [];
  const extents = new Map(rows.map(([id, lastRow, count]) => [id, { lastRow, count }]));
  const extentOf = ({ id }: RankedSource) => extents.get(id) ?? { lastRow: 0, count: 0 };
  return stores.sort(
    (one, other) =>
      (one.taken_at ?? 0) - (other.taken_at ?? 0) ||
      extentOf(one).lastRow - extentOf(other).lastRow ||
      extentOf(other).count - extentOf(one).count ||
      compareSources(one, other),
  );
}

/**
 * Marks each message that a store holds and the next complete one lacks.
 * Only the pairs that this source is part of can have changed.
 */
export function settleAbsences(workspace: Workspace): void {
  const { sql, sourceId } = workspace;
  const stores = storesByAge(workspace);
  for (const [index, older] of stores.entries()) {
    const newer = stores.slice(index + 1).find(({ complete }) => complete);
    if (!newer || (older.id !== sourceId && newer.id !== sourceId)) continue;
    sql.run("DELETE FROM changes WHERE kind = 'absent' AND from_source = ?", older.id);
    sql.run(
      `INSERT INTO changes (message_id, kind, from_source, to_source)
       SELECT message_id, 'absent', @older, @newer FROM message_sources
       GROUP BY message_id HAVING max(source_id = @older) AND NOT max(source_id = @newer)`,
      { older: older.id, newer: newer.id },
    );
  }
}

/** Two rows that turn out to be one message may no longer be absent from anything. */
export function recheckAbsences({ sql }: Workspace): void {
  sql.run(`
    DELETE FROM changes WHERE message_id IN (SELECT id FROM temp.stale) AND kind = 'absent' AND (${HELD_BY('to_source')}
      OR id > (SELECT min(id) FROM changes c WHERE c.message_id = changes.message_id
               AND c.kind = 'absent' AND c.from_source = changes.from_source))`);
}
