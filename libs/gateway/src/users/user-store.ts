import { formatCount, type Role, type User } from '@wakit/contracts';
import { HttpError } from '@wakit/server-kit';
import type { Sql, Storage } from '@wakit/webhook-hooks';
import { hashPassword } from './passwords.js';

export const MAX_NAME_LENGTH = 64;

/** The signal that a user, key or session has changed or gone. */
export const USERS_CHANGED = 'users';

export interface UserRow {
  name: string;
  role: Role;
  password_hash: string | null;
  active: number;
  created_at: number;
}

export interface UserChanges {
  role?: Role;
  password?: string;
  active?: boolean;
}

export const normalName = (name: string): string => name.trim().toLowerCase();

export function publicUser({ name, role, active, password_hash, created_at }: UserRow): User {
  return {
    name,
    role,
    active: active === 1,
    has_password: password_hash !== null,
    created_at: new Date(created_at).toISOString(),
  };
}

async function assertOwnsNothing(sql: Sql, name: string): Promise<void> {
  const owned: string[] = [];
  for (const kind of ['account', 'hook']) {
    const { length } = await sql.query(`SELECT 1 FROM ${kind}s WHERE owner = ?`, [name]);
    if (length > 0) owned.push(formatCount(length, kind));
  }
  if (owned.length === 0) return;
  throw new HttpError(409, 'user_owns_things', `${name} still owns ${owned.join(' and ')}.`, {
    remedy: 'Remove them or give them to someone else first, or disable the user instead.',
  });
}

/** The table of users. No change may leave the server without an admin. */
export class UserStore {
  #admins = new Set<string>();
  #hasAny = false;

  constructor(
    private readonly storage: Storage,
    private readonly configHasAdmin: boolean,
  ) {}

  /** As of the last `reload`. */
  get hasAny(): boolean {
    return this.#hasAny;
  }

  /** As of the last `reload`. */
  isAdmin(name: string): boolean {
    return this.#admins.has(name);
  }

  async reload(): Promise<void> {
    const users = await this.list();
    const admins = users.filter(({ role, active }) => role === 'admin' && active);
    this.#admins = new Set(admins.map(({ name }) => name));
    // A running server never opens up again.
    this.#hasAny ||= users.length > 0;
  }

  list(): Promise<UserRow[]> {
    return this.storage.db.query('SELECT * FROM users ORDER BY name');
  }

  async get(name: string): Promise<UserRow | undefined> {
    return (await this.storage.db.query<UserRow>('SELECT * FROM users WHERE name = ?', [name]))[0];
  }

  async add(name: string, role: Role, password: string | undefined): Promise<void> {
    const hash = password === undefined ? null : await hashPassword(password);
    await this.#change(async (sql) => {
      const added = await sql.query(
        'INSERT INTO users VALUES (?, ?, ?, 1, ?) ON CONFLICT DO NOTHING RETURNING name',
        [name, role, hash, Date.now()],
      );
      if (added.length > 0) return;
      throw new HttpError(409, 'user_exists', `There is already a user "${name}".`);
    });
  }

  /** A new password, or being disabled, ends the user's sessions but for `keptSession`. */
  async update(name: string, changes: UserChanges, keptSession = ''): Promise<void> {
    const { role = null, password, active } = changes;
    const hash = password === undefined ? null : await hashPassword(password);
    await this.#change(async (sql) => {
      await sql.query(
        `UPDATE users SET role = COALESCE(?, role), password_hash = COALESCE(?, password_hash),
           active = COALESCE(?, active) WHERE name = ?`,
        [role, hash, active === undefined ? null : Number(active), name],
      );
      if (hash === null && active !== false) return;
      await sql.query("DELETE FROM tokens WHERE user_name = ? AND kind = 'session' AND id <> ?", [
        name,
        hash === null ? '' : keptSession,
      ]);
    });
  }

  /** Their past events pass to the admins, so that a later user of that name finds none. */
  remove(name: string): Promise<void> {
    return this.#change(async (sql) => {
      await assertOwnsNothing(sql, name);
      await sql.query('DELETE FROM users WHERE name = ?', [name]);
      await sql.query('DELETE FROM tokens WHERE user_name = ?', [name]);
      for (const table of ['events', 'deliveries']) {
        await sql.query(`UPDATE ${table} SET owner = NULL WHERE owner = ?`, [name]);
      }
    });
  }

  async #change(work: (sql: Sql) => Promise<void>): Promise<void> {
    const { db, signals } = this.storage;
    await db.transaction(async (sql) => {
      // Or two admins could each remove the other.
      if (db.dialect === 'postgres') await sql.query('LOCK TABLE users IN EXCLUSIVE MODE');
      await work(sql);
      if (!this.configHasAdmin) await this.#assertAdminIsLeft(sql);
    });
    await this.reload();
    signals.send(USERS_CHANGED);
  }

  async #assertAdminIsLeft(sql: Sql): Promise<void> {
    const admins = await sql.query(
      "SELECT 1 FROM users WHERE role = 'admin' AND active = 1 AND password_hash IS NOT NULL",
    );
    if (admins.length > 0) return;
    throw new HttpError(409, 'admin_needed', 'That would leave no admin who can sign in.', {
      remedy: 'First add an admin with a password, or set server.auth_key in the config.',
    });
  }
}
