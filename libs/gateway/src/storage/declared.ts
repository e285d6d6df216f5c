import { hash } from 'node:crypto';
import type { Sql } from '@wakit/webhook-hooks';

/**
 * Applies the config file's entries that are new, changed or gone since it was last applied. An
 * unchanged entry is left alone, so that what was done to it through the API survives a restart.
 */
export async function applyDeclared<Entry extends { id: string }>(
  sql: Sql,
  kind: string,
  entries: readonly Entry[],
  target: { save(entry: Entry): Promise<unknown>; remove(id: string): Promise<unknown> },
): Promise<void> {
  const rows = await sql.query<{ id: string; digest: string }>(
    'SELECT id, digest FROM declared WHERE kind = ?',
    [kind],
  );
  const applied = new Map(rows.map(({ id, digest }) => [id, digest]));
  for (const entry of entries) {
    const digest = hash('sha256', JSON.stringify(entry));
    if (applied.get(entry.id) !== digest) {
      await target.save(entry);
      await sql.query(
        'INSERT INTO declared VALUES (?, ?, ?) ON CONFLICT (kind, id) DO UPDATE SET digest = excluded.digest',
        [kind, entry.id, digest],
      );
    }
    applied.delete(entry.id);
  }
  for (const id of applied.keys()) {
    await target.remove(id);
    await sql.query('DELETE FROM declared WHERE kind = ? AND id = ?', [kind, id]);
  }
}
