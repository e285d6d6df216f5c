import { createWriteStream } from 'node:fs';
import { mkdir, rename, stat } from 'node:fs/promises';
import { hostname } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { errorCode, type SourceRecord } from '@wakit/contracts';
import { type Stoppable, type StoredEvent, Supervisor } from '@wakit/webhook-hooks';
import { toSourceRecords } from '@wakit/whatsapp-link';
import type { Core } from '../core.js';
import type { EventDetail, StoredFile } from '../events/recorder.js';
import { loadHistory } from './history.js';
import type { Addition } from './worker.js';
import { ArchiveWriter } from './writer.js';

/** Bounds both memory and the time for which an import must wait for the archive. */
const RECORDS_PER_WRITE = 2000;

/**
 * Copies the event log into the archive. Its place in the log is saved after each write, and a
 * repeated write adds nothing, so a crash or a locked archive only delays it.
 */
export class ArchiveFeed {
  readonly #writer: ArchiveWriter;
  #supervisor: Supervisor<Stoppable> | undefined;

  constructor(
    private readonly core: Core,
    path: string,
  ) {
    this.#writer = new ArchiveWriter(resolve(path));
  }

  /** Throws if the file is sealed, too new or no archive. A busy one is waited for. */
  async start(): Promise<void> {
    const { storage, webhooks, onError } = this.core;
    await this.#writer.write([]).catch((error: unknown) => {
      if (errorCode(error) !== 'ARCHIVE_BUSY') throw error;
    });
    const reader = await this.#readerName();
    this.#supervisor = new Supervisor(storage, {
      kind: 'archives',
      wanted: async () => new Map([[reader, '']]),
      start: () => ({
        stop: webhooks.events.follow(
          reader,
          (events) => this.#copy(events),
          (error) => onError(error, 'writing to the archive'),
        ),
      }),
      onError,
    });
    await this.#supervisor.refresh();
  }

  async stop(): Promise<void> {
    await this.#supervisor?.stop();
    await this.#writer.close();
  }

  /** Each file has its own place, so a new one, or another machine's, gets all that the log holds. */
  async #readerName(): Promise<string> {
    const { ino, birthtimeMs } = await stat(this.#writer.path);
    return `archive:${hostname()}:${ino}:${Math.floor(birthtimeMs)}`;
  }

  async #copy(events: readonly StoredEvent[]): Promise<void> {
    const additions = new Map<string, Addition>();
    let waiting = 0;
    const flush = async (): Promise<void> => {
      if (waiting > 0) await this.#writer.write([...additions.values()]);
      additions.clear();
      waiting = 0;
    };
    for (const event of events) {
      const { account_id: accountId, owner } = event;
      const detail = event.detail as EventDetail | null;
      if (!detail || !accountId) continue;
      const archiveAccount = this.core.registry.known(accountId)?.archive_account;
      // A user's chats are private, and a user could forge messages: an admin must let them in.
      if (owner !== null && archiveAccount === undefined) continue;
      const records = await this.#recordsOf(event, accountId, detail);
      const { phone } = detail;
      const key = `${accountId}\n${phone}`;
      const addition: Addition = additions.get(key) ?? {
        accountId,
        phone,
        archiveAccount,
        records: [],
      };
      additions.set(key, addition);
      addition.records.push(...records);
      if ((waiting += records.length) >= RECORDS_PER_WRITE) await flush();
    }
    await flush();
  }

  async #recordsOf(
    { type, sequence }: StoredEvent,
    accountId: string,
    { event, file }: EventDetail,
  ): Promise<SourceRecord[]> {
    if (type === 'history.received') return loadHistory(this.core.storage.db, sequence);
    const records = event ? toSourceRecords(event) : [];
    return file ? [...records, ...(await this.#copyFile(accountId, file))] : records;
  }

  /** The archive gets its own copy, since the server's expires. */
  async #copyFile(accountId: string, { name, chat, key_id }: StoredFile): Promise<SourceRecord[]> {
    const { media, log } = this.core;
    const found = await media.find(accountId, name);
    const bytes = found && (await media.read(found).catch(ignoreMissing));
    if (!bytes) {
      log.warn({ account_id: accountId, name }, 'a file was gone before it could be archived');
      return [];
    }
    const file = join(`${this.#writer.path}-media`, accountId, name);
    const partial = `${file}.part`;
    try {
      await mkdir(dirname(file), { recursive: true, mode: 0o700 });
      await pipeline(bytes, createWriteStream(partial, { mode: 0o600, flush: true }));
    } finally {
      bytes.destroy();
    }
    await rename(partial, file);
    return [{ kind: 'update', change: 'media', chat, key_id, timestamp: null, file }];
  }
}

function ignoreMissing(error: unknown): undefined {
  if (errorCode(error) !== 'ENOENT') throw error;
  return undefined;
}
