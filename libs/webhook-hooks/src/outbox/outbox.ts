import { WakitError } from '@wakit/contracts';
import { GroupCommit } from '../storage/group-commit.js';
import type { Sql, Storage } from '../storage/storage.js';

export interface NewOutboxMessage {
  /** A second message with the same id is not stored. */
  id: string;
  accountId: string;
  chat: string;
  /** Any JSON. It is handed to the sender as it is. */
  content: unknown;
  /** Tells a repeated request from another one under the same id. */
  fingerprint?: string;
  /** The delivery that this replies to. */
  deliveryId?: number;
}

export interface OutboxMessage {
  id: string;
  account_id: string;
  chat: string;
  content: unknown;
  fingerprint: string | null;
  delivery_id: number | null;
  status: 'queued' | 'sent' | 'failed';
  failures: number;
  next_attempt_at: number;
  /** WhatsApp's id, once sent. */
  message_id: string | null;
  error_code: string | null;
  error: string | null;
  created_at: number;
  updated_at: number;
}

export async function selectMessages(
  sql: Sql,
  rest: string,
  parameters: Parameters<Sql['query']>[1],
): Promise<OutboxMessage[]> {
  const rows = await sql.query<OutboxMessage & { content: string; position: number }>(
    `SELECT * FROM outbox ${rest}`,
    parameters,
  );
  return rows.map(({ position, ...row }) => ({
    ...row,
    content: JSON.parse(row.content) as unknown,
  }));
}

export async function insertOutboxMessages(sql: Sql, messages: NewOutboxMessage[]): Promise<void> {
  if (messages.length === 0) return;
  const [head] = await sql.query<{ position: number }>(
    'UPDATE outbox_head SET position = position + ? RETURNING position',
    [messages.length],
  );
  const first = (head?.position ?? 0) - messages.length + 1;
  const now = Date.now();
  await sql.queryMany(
    `INSERT INTO outbox (position, id, account_id, chat, content, fingerprint, delivery_id, status,
       next_attempt_at, created_at, updated_at)
     VALUES (?, ?, ?, ?, ?, ?, ?, 'queued', 0, ?, ?) ON CONFLICT (id) DO NOTHING`,
    messages.map(({ id, accountId, chat, content, fingerprint, deliveryId }, index) => [
      first + index,
      id,
      accountId,
      chat,
      JSON.stringify(content),
      fingerprint ?? null,
      deliveryId ?? null,
      now,
      now,
    ]),
  );
}

/** Messages on their way out. Any instance may add one; an `OutboxWorker` sends it. */
export class Outbox {
  readonly #commits = new GroupCommit<NewOutboxMessage, void>(async (messages) => {
    await this.storage.db.transaction((sql) => insertOutboxMessages(sql, messages));
    return [];
  });

  constructor(private readonly storage: Storage) {}

  /** Returns the stored message. Throws `OUTBOX_ID_REUSED` if its id has another fingerprint. */
  async add(message: NewOutboxMessage): Promise<OutboxMessage> {
    await this.#commits.add(message);
    this.storage.signals.send(`outbox:${message.accountId}`);
    const stored = await this.get(message.id);
    if (stored?.fingerprint === (message.fingerprint ?? null)) return stored;
    throw new WakitError('OUTBOX_ID_REUSED', 'That key was already used for another message.', {
      kind: 'usage',
      remedy: 'Use a new key for each new message.',
    });
  }

  async get(id: string): Promise<OutboxMessage | undefined> {
    return (await selectMessages(this.storage.db, 'WHERE id = ?', [id]))[0];
  }

  /** The message once it is sent or has failed, or as it stands when the time is up. */
  async settled(message: OutboxMessage, timeoutMs: number): Promise<OutboxMessage> {
    if (message.status !== 'queued' || timeoutMs <= 0) return message;
    let latest = message;
    await this.storage.signals.until(`settled:${message.id}`, timeoutMs, async () => {
      latest = (await this.get(message.id)) ?? latest;
      return latest.status === 'queued' ? undefined : latest;
    });
    return latest;
  }

  /** Fails everything that an account still has to send. */
  async abandon(accountId: string, code: string, reason: string): Promise<void> {
    await this.storage.db.query(
      `UPDATE outbox SET status = 'failed', error_code = ?, error = ?, updated_at = ?
       WHERE status = 'queued' AND account_id = ?`,
      [code, reason, Date.now(), accountId],
    );
  }
}
