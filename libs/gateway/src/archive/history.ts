import type { SourceRecord } from '@wakit/contracts';
import type { Sql } from '@wakit/webhook-hooks';

// A phone's history waits here beside its event, which would be too large to read in batches.

export function encodeHistory(records: readonly SourceRecord[]): string {
  return JSON.stringify(
    records.map((record) =>
      record.kind === 'message' && record.thumbnail
        ? { ...record, thumbnail: Buffer.from(record.thumbnail).toString('base64') }
        : record,
    ),
  );
}

export async function saveHistory(sql: Sql, sequence: number, encoded: string): Promise<void> {
  await sql.query('INSERT INTO history VALUES (?, ?)', [sequence, encoded]);
}

export async function loadHistory(sql: Sql, sequence: number): Promise<SourceRecord[]> {
  const [row] = await sql.query<{ records: string }>(
    'SELECT records FROM history WHERE sequence = ?',
    [sequence],
  );
  return JSON.parse(row?.records ?? '[]', (key, value: unknown) =>
    key === 'thumbnail' ? Buffer.from(value as string, 'base64') : value,
  ) as SourceRecord[];
}

/** Removes the history whose events have expired. */
export async function pruneHistory(sql: Sql): Promise<void> {
  await sql.query(
    'DELETE FROM history WHERE NOT EXISTS (SELECT 1 FROM events e WHERE e.sequence = history.sequence)',
  );
}
