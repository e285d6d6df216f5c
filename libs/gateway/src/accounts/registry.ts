import { randomUUID } from 'node:crypto';
import { type AccountState, WakitError } from '@wakit/contracts';
import type { Storage } from '@wakit/webhook-hooks';
import type { AccountRecord, AccountSettings } from './settings.js';

interface Row {
  id: string;
  settings: string;
  state: string;
  revision: string;
}

const toRecord = ({ settings, state }: Row): AccountRecord => ({
  settings: JSON.parse(settings) as AccountSettings,
  state: JSON.parse(state) as AccountState,
});

/** The table of accounts, with a copy of their settings in memory for the hot paths. */
export class AccountRegistry {
  #known = new Map<string, { settings: AccountSettings; revision: string }>();

  constructor(private readonly storage: Storage) {}

  /** As of the last `reload`. The same object for as long as the account is unchanged. */
  known(id: string): AccountSettings | undefined {
    return this.#known.get(id)?.settings;
  }

  /** Gives each account's revision. */
  async reload(): Promise<Map<string, string>> {
    const { db } = this.storage;
    const rows = await db.query<Pick<Row, 'id' | 'revision'>>('SELECT id, revision FROM accounts');
    const stale = rows.filter(({ id, revision }) => this.#known.get(id)?.revision !== revision);
    if (stale.length > 0) {
      const ids = stale.map(({ id }) => id);
      for (const row of await db.query<Row>('SELECT * FROM accounts WHERE id IN ?', [ids])) {
        this.#known.set(row.id, { settings: toRecord(row).settings, revision: row.revision });
      }
    }
    const present = new Set(rows.map(({ id }) => id));
    this.#known = new Map([...this.#known].filter(([id]) => present.has(id)));
    return new Map([...this.#known].map(([id, { revision }]) => [id, revision]));
  }

  /** All of them, or one owner's. */
  async list(owner?: string): Promise<AccountRecord[]> {
    const rows = await this.storage.db.query<Row>(
      `SELECT * FROM accounts ${owner === undefined ? '' : 'WHERE owner = ?'} ORDER BY created_at, id`,
      owner === undefined ? [] : [owner],
    );
    return rows.map(toRecord);
  }

  async get(id: string): Promise<AccountRecord | undefined> {
    const [row] = await this.storage.db.query<Row>('SELECT * FROM accounts WHERE id = ?', [id]);
    return row && toRecord(row);
  }

  /** Starts or restarts the account. Throws `ACCOUNT_EXISTS` unless told to `replace`. */
  async save(settings: AccountSettings, { replace = false } = {}): Promise<void> {
    const { id, owner, type } = settings;
    const onConflict = `UPDATE SET owner = excluded.owner, type = excluded.type,
      settings = excluded.settings, revision = excluded.revision`;
    const saved = await this.storage.db.query(
      `INSERT INTO accounts VALUES (?, ?, ?, ?, ?, 'stopped', '{"status":"stopped"}', ?)
       ON CONFLICT (id) DO ${replace ? onConflict : 'NOTHING'} RETURNING id`,
      [id, owner, type, JSON.stringify(settings), randomUUID(), Date.now()],
    );
    if (saved.length === 0) {
      throw new WakitError('ACCOUNT_EXISTS', `There is already an account "${id}".`, {
        kind: 'usage',
        remedy: 'Choose another id, or remove that account first.',
      });
    }
    this.storage.signals.send('accounts');
  }

  async saveState(id: string, state: AccountState): Promise<void> {
    await this.storage.db.query('UPDATE accounts SET status = ?, state = ? WHERE id = ?', [
      state.status,
      JSON.stringify(state),
      id,
    ]);
    this.storage.signals.send(`state:${id}`);
    this.storage.signals.send('states');
  }

  /** Stops the account. Its login, media and outbox stay. */
  async remove(id: string): Promise<void> {
    await this.storage.db.query('DELETE FROM accounts WHERE id = ?', [id]);
    this.storage.signals.send('accounts');
  }

  /** Whether an account that left the config file has a login, files or sends left under its id. */
  async hasRemains(id: string): Promise<boolean> {
    const rows = await this.storage.db.query(
      `SELECT 1 WHERE EXISTS (SELECT 1 FROM account_keys WHERE account_id = ?)
         OR EXISTS (SELECT 1 FROM media WHERE account_id = ?)
         OR EXISTS (SELECT 1 FROM outbox WHERE status = 'queued' AND account_id = ?)`,
      [id, id, id],
    );
    return rows.length > 0;
  }
}
