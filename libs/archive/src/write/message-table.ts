import type { MessageDetails, SourceUpdate } from '@wakit/contracts';
import { toStoredPath } from '../file/media-paths.js';
import { RowBatch } from '../file/row-batch.js';
import type { Sql } from '../file/sql.js';
import { fold, type Stated } from '../merge/fold.js';
import {
  Flag,
  type Observation,
  OBSERVATION_FIELDS,
  parseDetails,
  type RankedSource,
  toSnapshot,
} from '../merge/observation.js';
import { unindex } from '../search/indexing.js';
import type { ChatBook } from './chat-book.js';

export interface MessageRow extends Observation {
  id: number;
  chat_id: number;
  flags: number;
}

const ROW = `id, chat_id, flags, ${OBSERVATION_FIELDS.join(', ')}`;

const WITH_KEY = `
  SELECT ${ROW} FROM messages WHERE key_id = ?
  UNION ALL
  SELECT ${ROW} FROM messages WHERE id IN (SELECT message_id FROM message_keys WHERE key_id = ?)`;

const IDENTICAL_WITH_KEY = `
  SELECT iif(chat_id = ? AND NOT flags & ${Flag.folded} AND position = ? AND from_me = ? AND sender IS ?
    AND timestamp IS ? AND type = ? AND status IS ? AND text IS ? AND details IS ?, id, NULL)
  FROM messages WHERE key_id = ?
  UNION ALL
  SELECT NULL FROM message_keys WHERE key_id = ?`;

/** SQLite sorts in runs of its cache's size, and runs that fit the processor's cache are fastest. */
const SORTING_CACHE_KIB = 2000;

// OR FAIL spares SQLite a journal for each statement. A failure undoes the whole import anyway.
const INSERT = `INSERT OR FAIL INTO messages
  (id, chat_id, position, key_id, from_me, sender, timestamp, type, status, quoted_key, flags, text, details)`;

/** Tables whose rows follow a message when it turns out to be another. */
const DEPENDENTS = [
  'message_sources',
  'message_keys',
  'message_updates',
  'changes',
  'remnants',
  'media_files',
];

const alteredFlag = (details: MessageDetails | undefined): number =>
  details?.edited || details?.deleted ? Flag.altered : 0;

/** The one gate through which rows of `messages` are made, joined and changed. */
export class MessageTable {
  /** Rows from this id on were made in this transaction. */
  readonly firstNewId: number;
  /** How many of those turned out to repeat another. */
  absorbedNewRows = 0;
  /** Rows made by `split` that still stand. They are new rows, but not new messages. */
  readonly splitOff = new Set<number>();
  /** Counted here, since SQLite would hand out the id of a last row that was just dropped. */
  nextId: number;
  readonly #rows: RowBatch;
  readonly #sourceRows: RowBatch;
  /** The statements that bring the indexes back, while a bulk load does without them. */
  #droppedIndexes: string[] = [];

  constructor(
    private readonly sql: Sql,
    private readonly chats: ChatBook,
  ) {
    this.firstNewId = (sql.value<number | null>('SELECT max(id) FROM messages') ?? 0) + 1;
    this.nextId = this.firstNewId;
    this.#rows = new RowBatch(sql, INSERT, 13);
    this.#sourceRows = new RowBatch(sql, 'INSERT OR IGNORE INTO message_sources', 4);
  }

  /** Until `endBulkLoad`, rows may be added but not read. Indexing once at the end is far faster. */
  beginBulkLoad(): void {
    const indexes = this.sql.tuples<[name: string, definition: string]>(
      "SELECT name, sql FROM sqlite_master WHERE type = 'index' AND tbl_name = 'messages'",
    );
    for (const [name] of indexes) this.sql.db.exec(`DROP INDEX "${name.replaceAll('"', '""')}"`);
    this.#droppedIndexes = indexes.map(([, definition]) => definition);
  }

  endBulkLoad(): void {
    this.flush();
    if (this.#droppedIndexes.length === 0) return;
    const { db } = this.sql;
    const cacheSize = db.pragma('cache_size', { simple: true }) as number;
    db.pragma(`cache_size = -${SORTING_CACHE_KIB}`);
    try {
      for (const definition of this.#droppedIndexes.splice(0)) db.exec(definition);
    } finally {
      db.pragma(`cache_size = ${cacheSize}`);
    }
  }

  /** Writes the rows that wait. Call it before reading `message_sources` other than through here. */
  flush(): void {
    this.#rows.flush();
    this.#sourceRows.flush();
  }

  get(id: number): MessageRow | undefined {
    return this.sql.row(`SELECT ${ROW} FROM messages WHERE id = ?`, id);
  }

  /** Messages of any chat and account that have, or once had, this key. */
  withKey(key: string): MessageRow[] {
    return this.sql.rows(WITH_KEY, key, key);
  }

  /**
   * For each message that `withKey` would give: its id if it says just what `seen` says, else null.
   * Most of a second backup is settled by this alone, at a third of the cost of reading the rows.
   */
  identicalWithKey(chatId: number, seen: Observation): (number | null)[] {
    const { position, from_me, sender, timestamp, type, status, text, details, key_id } = seen;
    const values = [chatId, position, from_me, sender, timestamp, type, status, text, details];
    return this.sql.column(IDENTICAL_WITH_KEY, ...values, key_id, key_id);
  }

  keysOf(row: MessageRow): string[] {
    const others = this.sql.column<string>(
      'SELECT key_id FROM message_keys WHERE message_id = ?',
      row.id,
    );
    return row.key_id === null ? others : [row.key_id, ...others];
  }

  sourcesOf(id: number): number[] {
    this.flush();
    return this.sql.column('SELECT source_id FROM message_sources WHERE message_id = ?', id);
  }

  insert(
    chatId: number,
    seen: Observation,
    details: MessageDetails | undefined,
    flags: number,
  ): number {
    this.chats.grow(chatId, 1);
    const id = this.nextId++;
    this.#rows.add(
      id,
      chatId,
      seen.position,
      seen.key_id,
      seen.from_me,
      seen.sender,
      seen.timestamp,
      seen.type,
      seen.status,
      details?.quote?.key_id ?? null,
      flags | alteredFlag(details),
      seen.text,
      seen.details,
    );
    if (this.#droppedIndexes.length === 0) this.#rows.flush();
    return id;
  }

  addSource(id: number, sourceId: number, sourceRow: number, snapshot: string | null): void {
    this.#sourceRows.add(id, sourceId, sourceRow, snapshot);
  }

  addKey(id: number, key: string): void {
    this.sql.run('INSERT OR IGNORE INTO message_keys VALUES (?, ?)', key, id);
  }

  /** Keeps the larger of two thumbnails. */
  addThumbnail(id: number, jpeg: Uint8Array): void {
    this.sql.run(
      `INSERT INTO thumbnails VALUES (?, ?) ON CONFLICT DO UPDATE SET jpeg = excluded.jpeg
       WHERE (length(excluded.jpeg), excluded.jpeg) > (length(jpeg), jpeg)`,
      id,
      jpeg,
    );
  }

  /** Has the row worked out and indexed again before the transaction ends. */
  markStale(id: number): void {
    this.sql.run('INSERT OR REPLACE INTO temp.stale VALUES (?, 0)', id);
  }

  /** Gives each source its own copy of what the row says, so that the row is free to change. */
  unfreeze(row: MessageRow): void {
    this.flush();
    this.markStale(row.id);
    if (row.flags & Flag.folded) return;
    row.flags |= Flag.folded;
    this.sql.run('UPDATE messages SET flags = ? WHERE id = ?', row.flags, row.id);
    this.sql.run(
      'UPDATE message_sources SET snapshot = ? WHERE message_id = ?',
      toSnapshot(row),
      row.id,
    );
  }

  move(row: MessageRow, chatId: number, flags: number): void {
    this.sql.run(
      'UPDATE messages SET chat_id = ?, flags = flags | ? WHERE id = ?',
      chatId,
      flags,
      row.id,
    );
    this.chats.grow(row.chat_id, -1);
    this.chats.grow(chatId, 1);
    row.chat_id = chatId;
  }

  /** Makes one message of two in the same chat. The older row stays, so that links to it hold. */
  join(one: MessageRow, other: MessageRow): MessageRow {
    const [kept, dropped] = one.id < other.id ? [one, other] : [other, one];
    this.unfreeze(kept);
    this.unfreeze(dropped);
    for (const table of DEPENDENTS) {
      this.sql.run(
        `UPDATE OR IGNORE ${table} SET message_id = ? WHERE message_id = ?`,
        kept.id,
        dropped.id,
      );
      this.sql.run(`DELETE FROM ${table} WHERE message_id = ?`, dropped.id);
    }
    const jpeg = this.sql.value<Buffer>(
      'DELETE FROM thumbnails WHERE message_id = ? RETURNING jpeg',
      dropped.id,
    );
    if (jpeg) this.addThumbnail(kept.id, jpeg);
    if (dropped.key_id !== null && dropped.key_id !== kept.key_id)
      this.addKey(kept.id, dropped.key_id);

    this.sql.run('DELETE FROM messages WHERE id = ?', dropped.id);
    this.chats.grow(dropped.chat_id, -1);
    if (dropped.id < this.firstNewId) unindex(this.sql, dropped.id);
    else if (!this.splitOff.delete(dropped.id)) this.absorbedNewRows++;
    return kept;
  }

  /** Undoes pairing: each statement that has no key gets a row again. Returns all the rows' ids. */
  split(id: number): number[] {
    const row = this.get(id);
    if (!row) return [];
    this.unfreeze(row);
    const keyless = this.sql.tuples<[sourceId: number, sourceRow: number, snapshot: string]>(
      `SELECT source_id, source_row, snapshot FROM message_sources
       WHERE message_id = ? AND snapshot ->> 'key_id' IS NULL`,
      id,
    );
    const parts = keyless.slice(row.key_id === null ? 1 : 0).map(([sourceId, sourceRow, json]) => {
      const seen = JSON.parse(json) as Observation;
      const details = parseDetails(seen.details);
      const part = this.insert(row.chat_id, seen, details, 0);
      this.splitOff.add(part);
      this.sql.run(
        `UPDATE message_sources SET message_id = ?, snapshot = NULL
         WHERE message_id = ? AND source_id = ? AND source_row = ?`,
        part,
        id,
        sourceId,
        sourceRow,
      );
      if (details.media?.path) {
        const link =
          'INSERT INTO media_files SELECT ?, file, mismatch FROM media_files WHERE message_id = ?';
        this.sql.run(link, part, id);
      }
      return part;
    });
    return [id, ...parts];
  }

  /** Works a folded row out again from its snapshots and updates. */
  refold(id: number, sources: ReadonlyMap<number, RankedSource>): void {
    const row = this.get(id);
    if (!row || !(row.flags & Flag.folded)) return;
    const stated = <T>(query: string): Stated<T>[] =>
      this.sql.tuples<[number, string]>(query, id).flatMap(([sourceId, json]) => {
        const source = sources.get(sourceId);
        return source ? { source, value: JSON.parse(json) as T } : [];
      });
    const updates = stated<SourceUpdate>(
      'SELECT source_id, payload FROM message_updates WHERE message_id = ?',
    );
    const { message, details, changes } = fold(
      stated('SELECT source_id, snapshot FROM message_sources WHERE message_id = ?'),
      updates,
      this.chats.resolve,
    );

    this.sql.run(
      `UPDATE messages SET ${OBSERVATION_FIELDS.map((field) => `${field} = @${field}`).join(', ')},
         quoted_key = @quotedKey, flags = flags | @altered WHERE id = @id`,
      { ...message, id, quotedKey: details.quote?.key_id ?? null, altered: alteredFlag(details) },
    );
    if (row.key_id !== null && row.key_id !== message.key_id) this.addKey(id, row.key_id);
    this.sql.run(
      'DELETE FROM message_keys WHERE key_id = ? AND message_id = ?',
      message.key_id,
      id,
    );
    this.sql.run("DELETE FROM changes WHERE message_id = ? AND kind <> 'absent'", id);
    for (const change of changes) {
      this.sql.run(
        'INSERT INTO changes VALUES (NULL, @id, @kind, @from_source, @to_source, @earlier_text)',
        { id, ...change },
      );
    }
    for (const { value } of updates) {
      if (value.change !== 'media') continue;
      const file = toStoredPath(this.sql.db.name, value.file);
      this.sql.run('INSERT OR REPLACE INTO media_files VALUES (?, ?, 0)', id, file);
    }
    this.chats.grow(row.chat_id, 0);
  }
}
