import { hash } from 'node:crypto';
import type { Sql, Storage } from '@wakit/webhook-hooks';
import type { AccountStore, StoreEntry } from '@wakit/whatsapp-link';

/** A sender chooses parts of some ids, and PostgreSQL can index neither long text nor all text. */
function storedId(id: string): string {
  return /^[ -~]{0,500}$/.test(id) ? id : `\t${hash('sha256', JSON.stringify(id))}`;
}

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
      kept.map(({ type, id, value, expiresAt }) => [
        accountId,
        type,
        storedId(id),
        value,
        expiresAt ?? null,
      ]),
    ),
    sql.queryMany(
      'DELETE FROM account_keys WHERE (account_id, type, id) IN (VALUES (?, ?, ?))',
      gone.map(({ type, id }) => [accountId, type, storedId(id)]),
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
      const asked = new Map(ids.map((id) => [storedId(id), id]));
      const rows = await db.query<{ id: string; value: string }>(
        'SELECT id, value FROM account_keys WHERE account_id = ? AND type = ? AND id IN ?',
        [accountId, type, [...asked.keys()]],
      );
      return new Map(rows.map(({ id, value }) => [asked.get(id) ?? id, value]));
    },
    set: (entries) => asHolder((sql) => writeKeys(sql, accountId, entries)),
    clear: () => asHolder((sql) => deleteKeys(sql, accountId)),
  };
}
