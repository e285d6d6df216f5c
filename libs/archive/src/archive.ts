import { resolve } from 'node:path';
import type {
  ArchivedCall,
  ArchivedChat,
  ArchivedMember,
  ArchivedMessage,
  ArchivedSource,
  ArchiveReader,
  ArchiveSnapshot,
  Instant,
  Jid,
  MessageFilter,
  OrphanRemnant,
  Source,
  SourceInfo,
  SourceRecord,
} from '@wakit/contracts';
import { ArchiveError, explain } from './errors.js';
import { type ArchiveMode, connect, leaveWalMode } from './file/connect.js';
import { seal } from './file/seal.js';
import { Sql } from './file/sql.js';
import type { Account } from './merge/ownership.js';
import { Directory } from './read/directory.js';
import { findChats } from './read/filters.js';
import { membersOf, streamCalls, streamOrphanRemnants } from './read/listings.js';
import {
  findMessage,
  messagesAt,
  searchMessages,
  type SearchOptions,
  streamMessages,
} from './read/messages.js';
import { Presenter } from './read/presenter.js';
import { registerIndexFunctions } from './search/indexing.js';
import { toMatchExpression } from './search/query.js';
import {
  appendRecords,
  type ImportOptions,
  type ImportReport,
  importSource,
} from './write/import-source.js';
import { linkMedia, type MediaReport } from './write/link-media.js';
import type { Tallies } from './write/tallies.js';
import { markWritten, transact } from './write/transaction.js';

export interface ArchiveStats {
  messages: number;
  /** Those that hold a message. */
  chats: number;
  calls: number;
  contacts: number;
  sources: number;
}

export interface ArchivedContact {
  account: string;
  jid: Jid;
  name: string | null;
  push_name: string | null;
  about: string | null;
}

export interface SnapshotTicket {
  path: string;
  revision: number;
}

/** One SQLite file of messages, calls and names from any number of sources. */
export class Archive implements ArchiveReader {
  /** Absolute. */
  readonly path: string;
  readonly #sql: Sql;
  #presenter: Presenter | undefined;

  /** Use `openArchive`. */
  constructor(path: string, mode: ArchiveMode) {
    this.path = resolve(path);
    this.#sql = new Sql(connect(this.path, mode));
    registerIndexFunctions(this.#sql);
  }

  /** Rises with each write, by this process or another. Cheap enough to poll. */
  revision(): number {
    return this.#guard(() => this.#sql.value<number>('SELECT revision FROM state') ?? 0);
  }

  sealedAt(): Instant | null {
    return this.#read((sql) => sql.value<Instant | null>('SELECT sealed_at FROM state') ?? null);
  }

  stats(): ArchiveStats {
    return this.#read(
      (sql) =>
        sql.row(`
          SELECT ifnull(sum(message_count), 0) AS messages, count(*) AS chats,
            (SELECT count(*) FROM calls) AS calls, (SELECT count(*) FROM contacts) AS contacts,
            (SELECT count(*) FROM sources) AS sources
          FROM chats WHERE message_count > 0`) as ArchiveStats,
    );
  }

  accounts(): Account[] {
    return this.#read((_, { directory }) =>
      [...directory.accounts.values()].map(({ account }) => ({ ...account })),
    );
  }

  sources(): ArchivedSource[] {
    return this.#read((_, { directory }) => structuredClone(directory.sources));
  }

  contacts(): ArchivedContact[] {
    return this.#read((sql) =>
      sql.rows(`
        SELECT a.name AS account, jid, c.name, push_name, about
        FROM contacts c JOIN accounts a ON a.id = account_id ORDER BY 1, 2`),
    );
  }

  chats({ chat }: Pick<MessageFilter, 'chat'> = {}): ArchivedChat[] {
    return this.#read((sql, { directory }) => {
      const chats =
        chat === undefined ? directory.chatsWhere('1') : findChats(sql, directory, chat);
      return chats.filter(({ messages }) => messages > 0).map(({ people, ...entry }) => entry);
    });
  }

  members(chatId: number): ArchivedMember[] {
    return this.#read((sql, { directory }) => membersOf(sql, directory, chatId));
  }

  messages(filter: MessageFilter = {}): Iterable<ArchivedMessage> {
    return this.#stream((sql, presenter) => streamMessages(sql, presenter, filter));
  }

  /** The messages that have `changes`, in the order of `messages()`. */
  changedMessages(filter: MessageFilter = {}): Iterable<ArchivedMessage> {
    const changed = 'EXISTS (SELECT 1 FROM changes WHERE message_id = m.id)';
    return this.#stream((sql, presenter) => streamMessages(sql, presenter, filter, changed));
  }

  /** The messages with these `MessagePlace.row`s, in that order. Unknown rows are left out. */
  messagesAt(rows: readonly number[]): ArchivedMessage[] {
    return this.#read((_, presenter) => messagesAt(presenter, rows));
  }

  message(id: string): ArchivedMessage | undefined {
    return this.#read((_, presenter) => findMessage(presenter, id));
  }

  /** Where each of a message's sources has it: a row id or a line number. */
  sourceRows(row: number): { source_id: number; source_row: number }[] {
    return this.#read((sql) =>
      sql.rows('SELECT source_id, source_row FROM message_sources WHERE message_id = ?', row),
    );
  }

  calls(filter: Pick<MessageFilter, 'chat' | 'since' | 'until'> = {}): Iterable<ArchivedCall> {
    return this.#stream((sql, { directory }) => streamCalls(sql, directory, filter));
  }

  /** With `query`, only the remnants that a search for it finds. */
  orphanRemnants(
    filter: Pick<MessageFilter, 'chat'> & { query?: string } = {},
  ): Iterable<OrphanRemnant> {
    const match = filter.query === undefined ? undefined : toMatchExpression(filter.query);
    if (match === null) return [];
    return this.#stream((sql, { directory }) =>
      streamOrphanRemnants(sql, directory, filter, match),
    );
  }

  thumbnail(row: number): Uint8Array | null {
    return this.#guard(
      () =>
        this.#sql.value<Buffer>('SELECT jpeg FROM thumbnails WHERE message_id = ?', row) ?? null,
    );
  }

  /** Null if this connection may write, or is in the middle of another read. */
  snapshot(): ArchiveSnapshot | null {
    const { db } = this.#sql;
    if (!db.readonly || db.inTransaction) return null;
    const release = (): void => {
      if (db.open && db.inTransaction) this.#sql.run('COMMIT');
    };
    this.#sql.run('BEGIN');
    try {
      const ticket: SnapshotTicket = { path: this.path, revision: this.revision() };
      return { module: new URL('../dist/snapshot.js', import.meta.url).href, ticket, release };
    } catch (error) {
      release();
      throw error;
    }
  }

  /** Newest first. Words, `"phrases"` and `prefixes*`; no text is a syntax error. */
  search(query: string, options: SearchOptions = {}): ArchivedMessage[] {
    return this.#read((sql, presenter) => searchMessages(sql, presenter, query, options));
  }

  /** Stores all of a source or nothing. The same source twice adds nothing. */
  importSource(source: Source, options: ImportOptions = {}): Promise<ImportReport> {
    return importSource(this.#sql, source, options);
  }

  /** Adds records to a source of format `live`, in one transaction. Repeating them adds nothing. */
  append(
    info: SourceInfo,
    records: Iterable<SourceRecord>,
    options: Pick<ImportOptions, 'account'> = {},
  ): Tallies {
    return appendRecords(this.#sql, info, records, options.account);
  }

  /** Finds the attachments' files in a folder. They stay where they are. */
  linkMedia(folder: string, options: Pick<ImportOptions, 'onProgress'> = {}): Promise<MediaReport> {
    return linkMedia(this.#sql, folder, options.onProgress);
  }

  /** Makes the archive refuse all writes, for good. */
  seal(): void {
    if (!leaveWalMode(this.#sql.db)) {
      throw new ArchiveError('ARCHIVE_BUSY', `Another program has ${this.path} open.`, {
        remedy: 'Stop the hook server or viewer that uses it, then seal it.',
      });
    }
    transact(this.#sql, () => {
      markWritten(this.#sql);
      seal(this.#sql, Date.now());
    });
  }

  close(): void {
    const { db } = this.#sql;
    if (db.open && !db.readonly && !db.inTransaction) leaveWalMode(db);
    db.close();
  }

  #guard<T>(work: () => T): T {
    try {
      return work();
    } catch (error) {
      throw explain(error, this.path);
    }
  }

  #read<T>(work: (sql: Sql, presenter: Presenter) => T): T {
    return this.#guard(() => {
      const revision = this.revision();
      if (this.#presenter?.directory.revision !== revision) {
        this.#presenter = new Presenter(this.#sql, new Directory(this.#sql, revision));
      }
      return work(this.#sql, this.#presenter);
    });
  }

  /** Reads under one transaction: one snapshot, and no file lock to take for each statement. */
  *#stream<T>(open: (sql: Sql, presenter: Presenter) => Iterable<T>): Generator<T> {
    const { db } = this.#sql;
    const ownsTransaction = db.readonly && !db.inTransaction;
    try {
      if (ownsTransaction) this.#sql.run('BEGIN');
      yield* this.#read(open);
    } catch (error) {
      throw explain(error, this.path);
    } finally {
      if (ownsTransaction && db.open && db.inTransaction) this.#sql.run('ROLLBACK');
    }
  }
}

/**
 * Opens an archive; to write, it is made if it does not exist. Close it when done.
 * Throws `ArchiveError`.
 */
export function openArchive(path: string, options: { mode?: ArchiveMode } = {}): Archive {
  return new Archive(path, options.mode ?? 'read');
}
