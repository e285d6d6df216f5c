import { createHash, randomUUID } from 'node:crypto';
import type { Readable } from 'node:stream';
import { formatBytes, type Jid, type LiveMessage, WakitError } from '@wakit/contracts';
import type { Sql, SqlParameter, Storage } from '@wakit/webhook-hooks';
import mime from 'mime';
import type { GatewayConfig } from '../config.js';
import { type ByteRange, DatabaseFiles, type Files, FolderFiles } from './files.js';

export const UNKNOWN_TYPE = 'application/octet-stream';
const HOUR = 3_600_000;

export interface MediaFile {
  file: string;
  account_id: string;
  name: string;
  mime_type: string;
  /** `wanted`: still to be downloaded. `uploading`: belongs to no message yet. */
  status: 'wanted' | 'uploading' | 'ready' | 'failed';
  size: number | null;
  ref: string | null;
  /** Of the message that a received file came with. */
  chat: string | null;
  message_id: string | null;
  phone: string | null;
  failures: number;
  next_attempt_at: number;
  error: string | null;
}

export interface Upload {
  file: string;
  size: number;
  sha256: string;
}

export function mediaName(stem: string, mimeType = UNKNOWN_TYPE): string {
  return `${stem}.${mime.getExtension(mimeType) ?? 'bin'}`;
}

/** The files of messages, received and sent, by account and name. */
export class Media {
  readonly #files: Files;

  constructor(
    private readonly storage: Storage,
    private readonly config: GatewayConfig,
  ) {
    const { db } = storage;
    this.#files =
      db.dialect === 'sqlite' ? new FolderFiles(config.data_dir) : new DatabaseFiles(db);
  }

  url(accountId: string, name: string): string {
    const base = this.config.server.public_url?.replace(/\/+$/, '') ?? '';
    return `${base}/api/media/${encodeURIComponent(accountId)}/${name}`;
  }

  /** Notes a file to download, in its message's transaction. Then `announce` it. */
  async want(
    sql: Sql,
    place: { accountId: string; name: string; phone?: Jid },
    message: LiveMessage,
  ): Promise<void> {
    const { accountId, name, phone = null } = place;
    const { chat, key_id, media_ref = null, details } = message;
    const mimeType = details?.media?.mime_type ?? UNKNOWN_TYPE;
    await sql.query(
      `INSERT INTO media (file, account_id, name, mime_type, status, ref, chat, message_id, phone,
         created_at)
       VALUES (?, ?, ?, ?, 'wanted', ?, ?, ?, ?, ?) ON CONFLICT DO NOTHING`,
      [randomUUID(), accountId, name, mimeType, media_ref, chat, key_id, phone, Date.now()],
    );
  }

  async markDownloaded(sql: Sql, { file, size }: Upload): Promise<void> {
    await sql.query(
      "UPDATE media SET status = 'ready', size = ?, ref = NULL, error = NULL WHERE file = ?",
      [size, file],
    );
  }

  announce(accountId: string): void {
    this.storage.signals.send(`media:${accountId}`);
  }

  /** Waits up to `waitMs` for a download that has not ended yet. */
  async find(accountId: string, name: string, waitMs = 0): Promise<MediaFile | undefined> {
    let found: MediaFile | undefined;
    await this.storage.signals.until(`fetched:${accountId}`, waitMs, async () => {
      [found] = await this.storage.db.query<MediaFile>(
        'SELECT * FROM media WHERE account_id = ? AND name = ?',
        [accountId, name],
      );
      return found?.status === 'wanted' ? undefined : true;
    });
    return found;
  }

  read({ file }: Pick<MediaFile, 'file'>, range?: ByteRange): Promise<Readable> {
    return this.#files.read(file, range);
  }

  /** Stores a file's bytes, or nothing if they break off. Throws `MEDIA_TOO_LARGE`. */
  async write(file: string, bytes: AsyncIterable<Uint8Array> | Uint8Array[]): Promise<Upload> {
    const limit = this.config.max_media_bytes;
    const digest = createHash('sha256');
    let size = 0;
    async function* measured(): AsyncIterable<Uint8Array> {
      for await (const piece of bytes) {
        size += piece.length;
        if (size > limit) {
          throw new WakitError('MEDIA_TOO_LARGE', `The file is over ${formatBytes(limit)}.`, {
            kind: 'unsupported',
            remedy: 'Use a smaller file, or raise max_media_bytes.',
          });
        }
        digest.update(piece);
        yield piece;
      }
    }
    try {
      await this.#files.write(file, measured());
    } catch (error) {
      await this.#files.remove(file);
      throw error;
    }
    return { file, size, sha256: digest.digest('hex') };
  }

  /** Takes a file before its message is known. Then `attach` or `discard` it. */
  async upload(bytes: AsyncIterable<Uint8Array> | Uint8Array[]): Promise<Upload> {
    const file = randomUUID();
    // The row comes first, so that what a crash leaves behind is found and pruned.
    await this.storage.db.query(
      `INSERT INTO media (file, account_id, name, mime_type, status, created_at)
       VALUES (?, '', ?, '', 'uploading', ?)`,
      [file, file, Date.now()],
    );
    return this.write(file, bytes).catch(async (error: unknown) => {
      await this.#removeWhere('file = ?', [file]);
      throw error;
    });
  }

  async attach(upload: Upload, accountId: string, name: string, mimeType: string): Promise<void> {
    await this.storage.db.query(
      `UPDATE media SET account_id = ?, name = ?, mime_type = ?, status = 'ready', size = ?
       WHERE file = ?`,
      [accountId, name, mimeType, upload.size, upload.file],
    );
  }

  discard({ file }: Upload): Promise<void> {
    return this.#removeWhere('file = ?', [file]);
  }

  removeAllOf(accountId: string): Promise<void> {
    return this.#removeWhere('account_id = ?', [accountId]);
  }

  /** Spares the files of an account that has been waiting to send since they were stored. */
  async prune(now: number): Promise<void> {
    await this.#removeWhere("status = 'uploading' AND created_at < ?", [now - 24 * HOUR]);
    await this.#removeWhere(
      `created_at < ? AND NOT EXISTS (
         SELECT 1 FROM outbox o WHERE o.status = 'queued' AND o.account_id = media.account_id
           AND o.created_at < media.created_at + ${HOUR})`,
      [now - this.config.retention.media_days * 24 * HOUR],
    );
  }

  async #removeWhere(condition: string, parameters: SqlParameter[]): Promise<void> {
    const { db } = this.storage;
    for (;;) {
      const rows = await db.query<{ file: string }>(
        `SELECT file FROM media WHERE ${condition} LIMIT 200`,
        parameters,
      );
      if (rows.length === 0) return;
      for (const { file } of rows) await this.#files.remove(file);
      await db.query('DELETE FROM media WHERE file IN ?', [rows.map(({ file }) => file)]);
    }
  }
}
