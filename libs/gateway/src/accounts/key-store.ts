import type { Database } from '@wakit/webhook-hooks';
import type { AccountStore } from '@wakit/whatsapp-link';

/** One account's login and Signal keys. */
export function keyStore(db: Database, accountId: string): AccountStore {
  return {
    async get(type, ids) {
      const rows = await db.query<{ id: string; value: string }>(
        'SELECT id, value FROM account_keys WHERE account_id = ? AND type = ? AND id IN ?',
        [accountId, type, ids],
      );
      return new Map(rows.map(({ id, value }) => [id, value]));
    },

    async set(entries) {
      const kept = entries.filter(({ value }) => value !== null);
      const gone = entries.filter(({ value }) => value === null);
      await db.transaction((sql) =>
        Promise.all([
          sql.queryMany(
            `INSERT INTO account_keys VALUES (?, ?, ?, ?, ?) ON CONFLICT (account_id, type, id)
             DO UPDATE SET value = excluded.value, expires_at = excluded.expires_at`,
            kept.map(({ type, id, value, expiresAt }) => [
              accountId,
              type,
              id,
              value,
              expiresAt ?? null,
            ]),
          ),
          sql.queryMany(
            'DELETE FROM account_keys WHERE (account_id, type, id) IN (VALUES (?, ?, ?))',
            gone.map(({ type, id }) => [accountId, type, id]),
          ),
        ]),
      );
    },

    async clear() {
      await db.query('DELETE FROM account_keys WHERE account_id = ?', [accountId]);
    },
  };
}
