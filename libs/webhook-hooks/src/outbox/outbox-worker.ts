import { errorCode, errorMessage } from '@wakit/contracts';
import { retryDelayMs } from '../delivery/backoff.js';
import { Loop, persist } from '../storage/loop.js';
import type { ErrorReporter, Storage } from '../storage/storage.js';
import { type OutboxMessage, selectMessages } from './outbox.js';

const CHATS_AT_ONCE = 16;

/** About an hour in all, since a retry holds up the rest of its chat. */
const RETRY_SECONDS = [1, 2, 5, 10, 30, 60, 120, 300, 600, 900, 1800];

export interface OutboxWorkerOptions {
  accountId: string;
  /** While this is false nothing is tried, and nothing counts as a failure. Then call `wake`. */
  isReady(): boolean;
  /**
   * Resolves with WhatsApp's id once the server has the message. An error with `retryable: true`
   * is tried again. After a crash it may be called again for a message that it has sent.
   */
  send(message: OutboxMessage): Promise<string>;
  /** Is told, at least once, before a message is marked as failed for good. */
  onFailed(message: OutboxMessage, error: unknown): Promise<void>;
  retrySeconds?: readonly number[];
  onError: ErrorReporter;
}

/** Sends one account's messages, each chat's strictly in order. Run one for an account. */
export class OutboxWorker {
  readonly #sending = new Map<string, Promise<void>>();
  readonly #stopped = new AbortController();
  readonly #onError = (error: unknown): void =>
    this.options.onError(error, `sending for ${this.options.accountId}`);
  readonly #loop = new Loop(() => this.#fill(), this.#onError);
  readonly #stopListening: () => void;
  readonly wake = this.#loop.wake;

  constructor(
    private readonly storage: Storage,
    private readonly options: OutboxWorkerOptions,
  ) {
    this.#stopListening = storage.signals.on(`outbox:${options.accountId}`, this.wake);
    this.wake();
  }

  /** Starts no further send, and resolves when the open ones have ended. */
  async stop(): Promise<void> {
    this.#stopListening();
    this.#stopped.abort();
    await this.#loop.stop();
    await Promise.all(this.#sending.values());
  }

  async #fill(): Promise<number | undefined> {
    const room = CHATS_AT_ONCE - this.#sending.size;
    if (room === 0 || !this.options.isReady()) return undefined;
    const heads = await selectMessages(
      this.storage.db,
      `WHERE position IN (
         SELECT MIN(position) FROM outbox
         WHERE status = 'queued' AND account_id = ? AND chat NOT IN ? GROUP BY chat)
       ORDER BY next_attempt_at, position LIMIT ?`,
      [this.options.accountId, [...this.#sending.keys()], room],
    );
    for (const message of this.#stopped.signal.aborted ? [] : heads) {
      const wait = message.next_attempt_at - Date.now();
      if (wait > 0) return wait;
      const sent = this.#send(message).catch(this.#onError);
      this.#sending.set(
        message.chat,
        sent.then(() => {
          this.#sending.delete(message.chat);
          this.wake();
        }),
      );
    }
    return undefined;
  }

  async #send(message: OutboxMessage): Promise<void> {
    const outcome = await this.options.send(message).then(
      (id): Partial<OutboxMessage> => ({
        status: 'sent',
        message_id: id,
        error: null,
        error_code: null,
      }),
      (error: unknown) => this.#judgeFailure(message, error),
    );
    if (!outcome) return;
    const { id, status, failures, next_attempt_at, message_id, error_code, error } = {
      ...message,
      ...outcome,
    };
    await this.#persist(() =>
      this.storage.db.query(
        `UPDATE outbox SET status = ?, failures = ?, next_attempt_at = ?, message_id = ?,
           error_code = ?, error = ?, updated_at = ?
         WHERE id = ? AND status = 'queued'`,
        [status, failures, next_attempt_at, message_id, error_code, error, Date.now(), id],
      ),
    );
    if (status !== 'queued') this.storage.signals.send(`settled:${id}`);
  }

  /** Null where the account went down, which is not the message's fault. */
  async #judgeFailure(
    message: OutboxMessage,
    error: unknown,
  ): Promise<Partial<OutboxMessage> | null> {
    const retryable = (error as { retryable?: unknown } | null)?.retryable === true;
    if (retryable && (this.#stopped.signal.aborted || !this.options.isReady())) return null;
    const failures = message.failures + 1;
    const failure = {
      failures,
      error_code: errorCode(error) ?? 'SEND_FAILED',
      error: errorMessage(error),
    };
    const schedule = this.options.retrySeconds ?? RETRY_SECONDS;
    const delay = retryable ? retryDelayMs(schedule, failures) : null;
    if (delay !== null) return { ...failure, next_attempt_at: Date.now() + delay };
    await this.#persist(() => this.options.onFailed(message, error));
    return { ...failure, status: 'failed' };
  }

  #persist<T>(write: () => Promise<T>): Promise<T> {
    return persist(write, this.#stopped.signal, this.#onError);
  }
}
