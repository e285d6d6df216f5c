import type { Sql, Storage } from '@wakit/webhook-hooks';
import type { AccountStore, StoreEntry } from '@wakit/whatsapp-link';

export async function deleteKeys(sql: Sql, accountId: string): Promise<void> {
  await sql.query('DELETE FROM account_keys WHERE account_id = ?', [accountId]);
}

function writeKeys(sql: Sql, accountId: string, entries: readonly StoreEntry[]): Promise<unknown> {
  const kept = entries.filter(({ value }) => value !== null);
  const gone = entries.filter(({ value }) => value === null);
  return Promise.all([
    sql.queryMany(
      `INSERT INTO account_keys VALUES (?, ?, ?, ?, ?) ON CONFLICT (account_id, type, id)
       DO UPDATE SET value = excluded.value, expires_at = excluded.expires_at`,
      kept.map(({ type, id, value, expiresAt }) => [accountId, type, id, value, expiresAt ?? null]),
    ),
    sql.queryMany(
      'DELETE FROM account_keys WHERE (account_id, type, id) IN (VALUES (?, ?, ?))',
      gone.map(({ type, id }) => [accountId, type, id]),
    ),
  ]);
}

/** One account's login and Signal keys. Only the instance that holds the account can change them. */
export function keyStore({ db, locks }: Storage, accountId: string): AccountStore {
  const asHolder = (change: (sql: Sql) => Promise<unknown>): Promise<void> =>
    db.transaction(async (sql) => {
      await locks.confirm(sql, 'accounts', accountId);
      await change(sql);
    });
  return {
    async get(type, ids) {
      const rows = await db.query<{ id: string; value: string }>(
        'SELECT id, value FROM account_keys WHERE account_id = ? AND type = ? AND id IN ?',
        [accountId, type, ids],
      );
      return new Map(rows.map(({ id, value }) => [id, value]));
    },
    set: (entries) => asHolder((sql) => writeKeys(sql, accountId, entries)),
    clear: () => asHolder((sql) => deleteKeys(sql, accountId)),
  };
}
