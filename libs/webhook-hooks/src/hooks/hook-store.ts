import { WakitError } from '@wakit/contracts';
import type { Sql, Storage } from '../storage/storage.js';
import { type Hook, type HookInput, hookSchema, publicHook, secretsOf } from './hook.js';
import { generateSecret } from './signature.js';

export async function readHooks(sql: Sql): Promise<Hook[]> {
  const rows = await sql.query<{ settings: string }>(
    'SELECT settings FROM hooks ORDER BY created_at, id',
  );
  return rows.map(({ settings }) => JSON.parse(settings) as Hook);
}

function parseHook(input: HookInput): Hook {
  const { data, error } = hookSchema.safeParse(input);
  if (data) return data;
  const problems = error.issues.map(({ path, message }) => `${path.join('.')}: ${message}`);
  throw new WakitError('INVALID_HOOK', `The hook is not valid. ${problems.join('; ')}.`, {
    kind: 'usage',
  });
}

/** The hooks. A change applies to every event stored after it, on every instance. */
export class HookStore {
  constructor(private readonly storage: Storage) {}

  list(): Promise<Hook[]> {
    return readHooks(this.storage.db);
  }

  async get(id: string): Promise<Hook | undefined> {
    const [row] = await this.storage.db.query<{ settings: string }>(
      'SELECT settings FROM hooks WHERE id = ?',
      [id],
    );
    return row && (JSON.parse(row.settings) as Hook);
  }

  /** Throws `INVALID_HOOK`, or `HOOK_EXISTS` unless told to `replace`. */
  async save(input: HookInput, { replace = false } = {}): Promise<Hook> {
    const hook = parseHook(input);
    const { id, owner, name, url, active } = publicHook(hook);
    const onConflict = `UPDATE SET owner = excluded.owner, name = excluded.name, url = excluded.url,
      active = excluded.active, settings = excluded.settings`;
    await this.storage.queue.create(hook.id);
    const saved = await this.#change(async (sql) => {
      if (replace && owner !== null) await this.#dropOthersDeliveries(sql, id, owner);
      return sql.query(
        `INSERT INTO hooks (id, owner, name, url, active, settings, created_at)
         VALUES (?, ?, ?, ?, ?, ?, ?)
         ON CONFLICT (id) DO ${replace ? onConflict : 'NOTHING'} RETURNING id`,
        [id, owner, name, url, Number(active), JSON.stringify(hook), Date.now()],
      );
    });
    if (saved.length > 0) return hook;
    throw new WakitError('HOOK_EXISTS', `There is already a hook "${hook.id}".`, {
      kind: 'usage',
      remedy: 'Choose another id, or update that hook.',
    });
  }

  /** Gives a hook a new secret and returns it. The old one signs as well for `overlapMs`. */
  async rotateSecret(hook: Hook, overlapMs: number): Promise<string> {
    const secret = generateSecret();
    const [old] = secretsOf(hook);
    const retiring_secret = old ? { secret: old, expires_at: Date.now() + overlapMs } : undefined;
    await this.save({ ...hook, secret, retiring_secret }, { replace: true });
    return secret;
  }

  /** Its waiting deliveries become dead letters. Returns false if there is no such hook. */
  remove(id: string): Promise<boolean> {
    return this.#change(async (sql) => {
      const removed = await sql.query('DELETE FROM hooks WHERE id = ? RETURNING id', [id]);
      await this.#giveUpWaiting(sql, id, 'The hook was removed.');
      return removed.length > 0;
    });
  }

  /** What waits for a hook was routed for its old owner, and is not for a new one to see. */
  async #dropOthersDeliveries(sql: Sql, id: string, newOwner: string): Promise<void> {
    const handedOver = await sql.query(
      "SELECT 1 FROM hooks WHERE id = ? AND COALESCE(owner, '') <> ?",
      [id, newOwner],
    );
    if (handedOver.length > 0) await this.#giveUpWaiting(sql, id, 'The hook got another owner.');
  }

  async #giveUpWaiting(sql: Sql, id: string, reason: string): Promise<void> {
    for (const status of ['pending', 'retrying']) {
      await sql.query(
        `UPDATE deliveries SET status = 'dead', next_attempt_at = NULL, updated_at = ?, last_error = ?
         WHERE status = '${status}' AND hook_id = ?`,
        [Date.now(), reason, id],
      );
    }
    await this.storage.queue.clear(sql, id);
  }

  async #change<T>(work: (sql: Sql) => Promise<T>): Promise<T> {
    const result = await this.storage.db.transaction(async (sql) => {
      await sql.query('UPDATE log_head SET hooks_revision = hooks_revision + 1');
      return work(sql);
    });
    this.storage.signals.send('hooks');
    return result;
  }
}
