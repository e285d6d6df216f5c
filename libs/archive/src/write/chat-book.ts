import { type Jid, jidKind, jidLabel } from '@wakit/contracts';
import type { Sql } from '../file/sql.js';

interface KnownChat {
  account: number;
  /** A damaged database has lost its address, and a reader has made one up. */
  isStandIn: 0 | 1;
}

/** One account's chats and LID mappings, during one transaction. */
export class ChatBook {
  /** Addresses whose names must be worked out again. */
  readonly renamed = new Set<Jid>();
  /** Chats in which a message came, went or changed. */
  readonly touched = new Set<number>();
  readonly #ids = new Map<Jid, number>();
  readonly #resolved = new Map<Jid, Jid>();
  readonly #described = new Map<number, KnownChat>();
  readonly #growth = new Map<number, number>();

  constructor(
    private readonly sql: Sql,
    readonly accountId: number,
  ) {}

  /** The number behind a LID where it is known, else the address itself. */
  readonly resolve = (jid: Jid): Jid => {
    if (!jid.endsWith('@lid')) return jid;
    let resolved = this.#resolved.get(jid);
    if (resolved === undefined) {
      const query = 'SELECT jid FROM aliases WHERE account_id = ? AND lid = ?';
      resolved = this.sql.value<Jid>(query, this.accountId, jid) ?? jid;
      this.#resolved.set(jid, resolved);
    }
    return resolved;
  };

  addAlias(lid: Jid, jid: Jid, sourceId: number): void {
    this.sql.run('INSERT INTO aliases VALUES (?, ?, ?, ?)', this.accountId, lid, jid, sourceId);
    this.#resolved.delete(lid);
    this.#ids.delete(lid);
    this.renamed.add(lid);
  }

  /** The chat stored under exactly this address. */
  find(jid: Jid): number | undefined {
    return this.sql.value(
      'SELECT id FROM chats WHERE account_id = ? AND jid = ?',
      this.accountId,
      jid,
    );
  }

  /** The chat that an address stands for, made if it is new. */
  idOf(address: Jid): number {
    let id = this.#ids.get(address);
    if (id === undefined) {
      const jid = this.resolve(address);
      id = this.find(jid) ?? this.#create(jid);
      this.#ids.set(address, id);
    }
    return id;
  }

  /** Of any account's chat. */
  describe(id: number): KnownChat {
    let chat = this.#described.get(id);
    if (!chat) {
      const query =
        "SELECT account_id AS account, jid GLOB '*@unknown' AS isStandIn FROM chats WHERE id = ?";
      chat = this.sql.row<KnownChat>(query, id) ?? { account: 0, isStandIn: 0 };
      this.#described.set(id, chat);
    }
    return chat;
  }

  /** Notes that a chat gained or lost messages, or with 0 that one of them changed. */
  grow(id: number, messages: number): void {
    this.touched.add(id);
    this.#growth.set(id, (this.#growth.get(id) ?? 0) + messages);
  }

  /** Removes a chat whose messages have all moved to `heir`. */
  retire(id: number, heir: number): void {
    this.sql.run('UPDATE message_updates SET chat_id = ? WHERE chat_id = ?', heir, id);
    this.sql.run('UPDATE remnants SET chat_id = ? WHERE chat_id = ?', heir, id);
    this.sql.run('DELETE FROM chats WHERE id = ?', id);
    this.#growth.delete(id);
    this.#described.delete(id);
    this.#ids.clear();
  }

  /** Brings the counts and dates of the chats that changed up to date. */
  summarize(): void {
    const timed = 'SELECT timestamp FROM messages WHERE chat_id = @id AND timestamp IS NOT NULL';
    for (const [id, growth] of this.#growth) {
      this.sql.run(
        `UPDATE chats SET
           message_count = message_count + @growth,
           first_at = (${timed} ORDER BY position, id LIMIT 1),
           last_at = (${timed} ORDER BY position DESC, id DESC LIMIT 1),
           last_message_id = (SELECT id FROM messages WHERE chat_id = @id ORDER BY position DESC, id DESC LIMIT 1)
         WHERE id = @id`,
        { id, growth },
      );
    }
    this.#growth.clear();
  }

  #create(jid: Jid): number {
    this.renamed.add(jid);
    const query = 'INSERT INTO chats (account_id, jid, kind, name) VALUES (?, ?, ?, ?)';
    return this.sql.insert(query, this.accountId, jid, jidKind(jid), jidLabel(jid));
  }
}
