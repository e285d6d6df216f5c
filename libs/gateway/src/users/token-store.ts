import { hash, randomBytes } from 'node:crypto';
import { type ApiKey, withIsoTimes } from '@wakit/contracts';
import { HttpError } from '@wakit/server-kit';
import type { Storage } from '@wakit/webhook-hooks';
import { USERS_CHANGED } from './user-store.js';

/** Lets a key be told from the config's, and be found by scanners for leaked secrets. */
export const KEY_PREFIX = 'wakit_key_';

/** Of each kind, for one user. */
const MAX_TOKENS = 100;
const USE_NOTED_EVERY_MS = 60_000;

export type TokenKind = 'key' | 'session';

export interface TokenRow {
  id: string;
  kind: TokenKind;
  user_name: string;
  digest: string;
  label: string;
  created_at: number;
  expires_at: number | null;
  used_at: number | null;
}

export interface NewToken {
  kind: TokenKind;
  userName: string;
  label?: string;
  expiresAt?: number;
  /** The token is found only together with this, and so is worthless once this changes. */
  boundTo?: string;
}

const UNEXPIRED = '(expires_at IS NULL OR expires_at > ?)';

/** A token is 256 random bits, so a fast hash is enough. */
const digestOf = (secret: string, boundTo = ''): string =>
  hash('sha256', JSON.stringify([secret, boundTo]));

export function publicKey(row: TokenRow): ApiKey {
  const { id, user_name: user, label, created_at, expires_at, used_at } = row;
  return withIsoTimes({ id, user, label, created_at, expires_at, used_at });
}

/** API keys and sessions. Only their hashes are kept. */
export class TokenStore {
  constructor(private readonly storage: Storage) {}

  async issue(token: NewToken): Promise<{ row: TokenRow; secret: string }> {
    const { kind, userName, label = '', expiresAt = null, boundTo } = token;
    await this.#makeRoom(kind, userName);
    const id = `${kind}_${randomBytes(6).toString('hex')}`;
    const secret = (kind === 'key' ? KEY_PREFIX : '') + randomBytes(32).toString('base64url');
    const [row] = await this.storage.db.query<TokenRow>(
      'INSERT INTO tokens VALUES (?, ?, ?, ?, ?, ?, ?, NULL) RETURNING *',
      [id, kind, userName, digestOf(secret, boundTo), label, Date.now(), expiresAt],
    );
    return { row: row as TokenRow, secret };
  }

  /** The token with this secret, unless it has expired. Notes that it was used. */
  async use(kind: TokenKind, secret: string, boundTo?: string): Promise<TokenRow | undefined> {
    const { db } = this.storage;
    const now = Date.now();
    const [row] = await db.query<TokenRow>(
      `SELECT * FROM tokens WHERE digest IN ? AND kind = ? AND ${UNEXPIRED}`,
      [[digestOf(secret), digestOf(secret, boundTo)], kind, now],
    );
    if (row?.kind === 'key' && (row.used_at ?? 0) < now - USE_NOTED_EVERY_MS) {
      await db.query('UPDATE tokens SET used_at = ? WHERE id = ?', [now, row.id]);
    }
    return row;
  }

  /** Those of these tokens that are still good. */
  find(ids: readonly string[]): Promise<TokenRow[]> {
    return this.storage.db.query(`SELECT * FROM tokens WHERE id IN ? AND ${UNEXPIRED}`, [
      ids,
      Date.now(),
    ]);
  }

  /** Everyone's or one user's, oldest first. */
  list(kind: TokenKind, userName?: string): Promise<TokenRow[]> {
    return this.storage.db.query(
      `SELECT * FROM tokens WHERE kind = ? AND user_name = COALESCE(?, user_name) AND ${UNEXPIRED}
       ORDER BY created_at, id`,
      [kind, userName ?? null, Date.now()],
    );
  }

  async revoke(id: string): Promise<void> {
    await this.storage.db.query('DELETE FROM tokens WHERE id = ?', [id]);
    this.storage.signals.send(USERS_CHANGED);
  }

  async prune(now: number): Promise<void> {
    await this.storage.db.query('DELETE FROM tokens WHERE expires_at < ?', [now]);
  }

  async #makeRoom(kind: TokenKind, userName: string): Promise<void> {
    const [oldest, ...others] = await this.list(kind, userName);
    if (!oldest || others.length + 1 < MAX_TOKENS) return;
    if (kind === 'session') return this.revoke(oldest.id);
    throw new HttpError(409, 'limit_reached', `A user may have ${MAX_TOKENS} API keys.`, {
      remedy: 'Revoke one first.',
    });
  }
}
