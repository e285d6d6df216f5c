import { randomBytes } from 'node:crypto';
import { type AuditEntry, withIsoTimes } from '@wakit/contracts';
import type { Database } from '@wakit/webhook-hooks';

const MAX_TEXT_LENGTH = 500;
const AFTER_EVERY_ID = 'f';

export type NewAuditEntry = Omit<AuditEntry, 'id' | 'created_at'>;

export interface AuditFilter {
  user?: string;
  /** With a lower id: for paging. */
  before?: string;
  limit: number;
}

/** Who changed what, or tried to. No route edits or removes an entry. */
export class AuditLog {
  #lastTick = 0;

  constructor(private readonly db: Database) {}

  async add({ user, action, target, outcome, detail, ip }: NewAuditEntry): Promise<void> {
    const now = Date.now();
    const texts = [user, action, target, outcome, detail, ip];
    await this.db.query('INSERT INTO audit VALUES (?, ?, ?, ?, ?, ?, ?, ?)', [
      this.#nextId(now),
      ...texts.map((text) => text.slice(0, MAX_TEXT_LENGTH)),
      now,
    ]);
  }

  /** Newest first. */
  async list({ user, before, limit }: AuditFilter): Promise<AuditEntry[]> {
    const rows = await this.db.query<Omit<AuditEntry, 'created_at'> & { created_at: number }>(
      `SELECT id, user_name AS "user", action, target, outcome, detail, ip, created_at FROM audit
       WHERE user_name = COALESCE(?, user_name) AND id < ? ORDER BY id DESC LIMIT ?`,
      [user ?? null, before ?? AFTER_EVERY_ID, limit],
    );
    return withIsoTimes(rows);
  }

  async removeBefore(time: number): Promise<void> {
    await this.db.query('DELETE FROM audit WHERE created_at < ?', [time]);
  }

  /** Rises even within a millisecond. The random end keeps instances apart. */
  #nextId(now: number): string {
    this.#lastTick = Math.max(now * 1000, this.#lastTick + 1);
    return this.#lastTick.toString(16).padStart(14, '0') + randomBytes(3).toString('hex');
  }
}
