import { type Jid, jidKind, normalizeJid, type Party, type SourceRecord } from '@wakit/contracts';
import type { Store } from '../sqlite/store.js';
import { knownInstant, withoutEmpty } from '../values.js';

const OWNER = /^(status_me|lid_me)@?$|@(status_me|lid_me)$/;

/** True where everyone but the owner who writes in the chat is the chat's own address. */
export function isDirect(chat: Jid): boolean {
  const kind = jidKind(chat);
  return kind === 'person' || kind === 'lid' || kind === 'bot' || kind === 'channel';
}

export function partyOf(jid: string): Party {
  return jid === '' || OWNER.test(jid) ? { jid: null, me: true } : { jid: normalizeJid(jid) };
}

/** The `jid` and `chat` tables, which every other table refers to by row id. */
export class Addresses {
  readonly #parties = new Map<number | null, Party>();
  readonly #chats = new Map<number | null, Jid>();

  constructor(private readonly store: Store) {
    const columns = { _id: 'int', user: 'text', server: 'text', raw_string: 'text' } as const;
    for (const { _id, user, server, raw_string } of store.rows('jid', columns)) {
      const jid = raw_string || (user || server ? `${user ?? ''}@${server ?? ''}` : null);
      if (jid) this.#parties.set(_id, partyOf(jid));
    }
    for (const { _id, jid_row_id } of store.rows('chat', { _id: 'int', jid_row_id: 'int' })) {
      const jid = this.jid(jid_row_id);
      if (jid) this.#chats.set(_id, jid);
    }
  }

  /** Null for the owner, and for a row that is missing. */
  jid(row: number | null): Jid | null {
    return this.#parties.get(row)?.jid ?? null;
  }

  party(row: number | null): Party {
    return this.#parties.get(row) ?? { jid: null };
  }

  /** A chat that has lost its address gets a stand-in, so that its messages stay together. */
  chat(row: number | null): Jid {
    return this.#chats.get(row) ?? `chat-${row ?? 'none'}@unknown`;
  }

  /** Who wrote a message, reaction or vote in `chat`. */
  author(chat: Jid, fromMe: boolean, senderRow: number | null): Party {
    if (fromMe) return { jid: null, me: true };
    return this.#parties.get(senderRow) ?? { jid: isDirect(chat) ? chat : null };
  }

  *records(): Generator<SourceRecord> {
    yield* this.#aliases();
    yield* this.#namedChats();
    const lidNames = { lid_row_id: 'int', display_name: 'text' } as const;
    for (const { lid_row_id, display_name } of this.store.rows('lid_display_name', lidNames)) {
      const jid = this.jid(lid_row_id);
      yield jid && display_name
        ? { kind: 'contact', jid, push_name: display_name }
        : { kind: 'skipped', of: 'contact', reason: 'no address or no name', count: 1 };
    }
  }

  *#aliases(): Generator<SourceRecord> {
    for (const row of this.store.rows('jid_map', { lid_row_id: 'int', jid_row_id: 'int' })) {
      const [lid, jid] = [this.jid(row.lid_row_id), this.jid(row.jid_row_id)];
      yield lid && jid
        ? { kind: 'alias', lid, jid }
        : { kind: 'skipped', of: 'alias', reason: 'its address is missing', count: 1 };
    }
  }

  *#namedChats(): Generator<SourceRecord> {
    const columns = {
      _id: 'int',
      key_remote_jid: 'text',
      subject: 'text',
      created_timestamp: 'int',
      creation: 'int',
      archived: 'int',
    } as const;
    for (const table of ['chat_list', 'chat']) {
      for (const row of this.store.rows(table, columns)) {
        const jid = table === 'chat' ? this.chat(row._id) : row.key_remote_jid;
        if (!jid || (jid.endsWith('@unknown') && !row.subject)) {
          yield { kind: 'skipped', of: 'chat', reason: 'no address and no name', count: 1 };
          continue;
        }
        yield withoutEmpty({
          kind: 'chat' as const,
          jid,
          name: row.subject,
          created_at: knownInstant(row.created_timestamp ?? row.creation),
          archived: Boolean(row.archived),
        });
      }
    }
  }
}
