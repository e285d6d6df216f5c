import { addAbortSignal } from 'node:stream';
import { errorMessage, WakitError } from '@wakit/contracts';
import { Loop } from '@wakit/webhook-hooks';
import type { Account } from '@wakit/whatsapp-link';
import type { AccountSettings } from '../accounts/settings.js';
import type { Core } from '../core.js';
import type { MediaFile } from './media.js';

const AT_ONCE = 4;

/** The waits double from a second to an hour, and end after about two days. */
const MAX_FAILURES = 60;
const retryMs = (failures: number): number => Math.min(500 * 2 ** failures, 3_600_000);

/** Anything that is not WhatsApp's own verdict, such as a full disk, may pass. */
const isFinal = (error: unknown): boolean =>
  error instanceof WakitError && !('retryable' in error && error.retryable === true);

/** Downloads one account's files after their messages are stored, so that no delivery waits. */
export class MediaFetcher {
  readonly #fetching = new Set<string>();
  readonly #stopped = new AbortController();
  readonly #loop: Loop;
  readonly #stopListening: () => void;
  readonly #onError = (error: unknown): void => {
    if (!this.#stopped.signal.aborted) this.core.onError(error, `fetching for ${this.account.id}`);
  };

  constructor(
    private readonly core: Core,
    private readonly account: AccountSettings,
    private readonly link: Account,
  ) {
    this.#loop = new Loop(() => this.#fill(), this.#onError);
    this.#stopListening = core.storage.signals.on(`media:${account.id}`, this.#loop.wake);
    this.#loop.wake();
  }

  /** Open downloads are broken off, and made again by the account's next holder. */
  stop(): Promise<void> {
    this.#stopListening();
    this.#stopped.abort();
    return this.#loop.stop();
  }

  async #fill(): Promise<number | undefined> {
    const files = await this.core.storage.db.query<MediaFile>(
      `SELECT * FROM media WHERE status = 'wanted' AND account_id = ? AND file NOT IN ?
       ORDER BY next_attempt_at, created_at LIMIT ?`,
      [this.account.id, [...this.#fetching], AT_ONCE - this.#fetching.size],
    );
    for (const file of files) {
      const wait = file.next_attempt_at - Date.now();
      if (wait > 0) return wait;
      this.#fetching.add(file.file);
      void this.#fetch(file)
        .finally(() => this.#fetching.delete(file.file))
        .then(this.#loop.wake, this.#onError);
    }
    return undefined;
  }

  async #fetch(wanted: MediaFile): Promise<void> {
    const { file, name, ref, failures } = wanted;
    const { storage, media, recorder, log } = this.core;
    const { signal } = this.#stopped;
    try {
      const stream = await this.link.downloadMedia(ref ?? '');
      // The stream may fail before it is read; reading it then throws the same error.
      addAbortSignal(signal, stream).on('error', () => undefined);
      signal.throwIfAborted();
      const written = await media.write(file, stream).finally(() => stream.destroy());
      await recorder.recordDownload(this.account, wanted, written);
    } catch (error) {
      if (signal.aborted) return;
      const status = isFinal(error) || failures >= MAX_FAILURES ? 'failed' : 'wanted';
      const reason = errorMessage(error);
      log.warn({ account_id: this.account.id, name, status, reason }, 'a download failed');
      await storage.db.query(
        'UPDATE media SET status = ?, failures = ?, next_attempt_at = ?, error = ? WHERE file = ?',
        [status, failures + 1, Date.now() + retryMs(failures + 1), reason, file],
      );
    }
    storage.signals.send(`fetched:${this.account.id}`);
  }
}
