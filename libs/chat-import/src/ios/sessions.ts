import { type Jid, jidKind, type Party, type SourceRecord } from '@wakit/contracts';
import { isDirect } from '../android/addresses.js';
import { skipped } from '../reader.js';
import type { Row, Store } from '../sqlite/store.js';
import { plainText } from '../text/plain.js';
import { withoutEmpty } from '../values.js';
import { aliasOf, appleInstant, jidOf } from './values.js';

const SESSION_COLUMNS = {
  Z_PK: 'int',
  ZCONTACTJID: 'text',
  ZCONTACTIDENTIFIER: 'text',
  ZPARTNERNAME: 'text',
  ZARCHIVED: 'int',
} as const;

const MEMBER_COLUMNS = {
  Z_PK: 'int',
  ZCHATSESSION: 'int',
  ZMEMBERJID: 'text',
  ZISADMIN: 'int',
  ZISACTIVE: 'int',
} as const;

/** An iPhone keeps each person's status updates in a chat of their own. */
const STATUS_CHAT = /^(\d+)@(lid\.)?status$/;
const SHOWN_AS_NUMBER = /^\+[\d\s()‑-]+$/;

/** Incoming messages are addressed to the owner. The latest count, since a number can change. */
function findOwner(store: Store): Jid | undefined {
  if (!store.has('ZWAMESSAGE', 'ZTOJID', 'ZFROMJID', 'ZISFROMME')) return undefined;
  const sql = `
    SELECT CAST(ZTOJID AS TEXT) FROM (
      SELECT ZTOJID FROM ZWAMESSAGE
      WHERE NOT ZISFROMME AND ZTOJID <> ZFROMJID AND ZTOJID LIKE '%@s.whatsapp.net' ORDER BY Z_PK DESC LIMIT 200)
    GROUP BY 1 ORDER BY count(*) DESC LIMIT 1`;
  return jidOf(store.db.prepare<[], string>(sql).pluck().get()) ?? undefined;
}

/** The chats and group members, which messages refer to by row id. */
export class Sessions {
  readonly owner: Jid | undefined;
  readonly #sessions = new Map<number | null, Row<typeof SESSION_COLUMNS>>();
  readonly #members = new Map<number | null, Row<typeof MEMBER_COLUMNS>>();

  constructor(private readonly store: Store) {
    this.owner = findOwner(store);
    for (const row of store.rows('ZWACHATSESSION', SESSION_COLUMNS))
      this.#sessions.set(row.Z_PK, row);
    for (const row of store.rows('ZWAGROUPMEMBER', MEMBER_COLUMNS))
      this.#members.set(row.Z_PK, row);
  }

  /** `otherSide` is the message's own word for its chat, in case the session is lost. */
  chat(session: number | null, otherSide: string | null = null): { jid: Jid; poster?: Jid } {
    const stored = this.#sessions.get(session)?.ZCONTACTJID || otherSide;
    const [, user, isLid] = STATUS_CHAT.exec(stored ?? '') ?? [];
    if (user)
      return { jid: 'status@broadcast', poster: `${user}@${isLid ? 'lid' : 's.whatsapp.net'}` };
    return { jid: jidOf(stored) ?? `chat-${session ?? 'none'}@unknown` };
  }

  member(row: number | null): Jid | null {
    return jidOf(this.#members.get(row)?.ZMEMBERJID);
  }

  party(stored: string | null | undefined): Party {
    const jid = jidOf(stored);
    return jid === this.owner ? { jid: null, me: true } : { jid };
  }

  *records(): Generator<SourceRecord> {
    for (const row of this.#sessions.values())
      yield* aliasOf(row.ZCONTACTJID, row.ZCONTACTIDENTIFIER);
    yield* this.#chats();
    for (const row of this.store.rows('ZWAPROFILEPUSHNAME', { ZJID: 'text', ZPUSHNAME: 'text' })) {
      const jid = jidOf(row.ZJID);
      yield jid && row.ZPUSHNAME
        ? { kind: 'contact', jid, push_name: row.ZPUSHNAME }
        : skipped('contact', 'no address or no name');
    }
    // Current members come first, so that they win over a former entry for the same person.
    const members = [...this.#members.values()].sort(
      (one, other) => (other.ZISACTIVE ?? 1) - (one.ZISACTIVE ?? 1),
    );
    for (const { ZCHATSESSION, ZMEMBERJID, ZISADMIN, ZISACTIVE } of members) {
      const role = ZISACTIVE === 0 ? 'former' : ZISADMIN ? 'admin' : 'member';
      yield ZMEMBERJID && this.#sessions.has(ZCHATSESSION)
        ? {
            kind: 'member',
            chat: this.chat(ZCHATSESSION).jid,
            jid: this.party(ZMEMBERJID).jid,
            role,
          }
        : skipped('member', 'its address is missing');
    }
  }

  *#chats(): Generator<SourceRecord> {
    const groups = [
      ...this.store.rows('ZWAGROUPINFO', { ZCHATSESSION: 'int', ZCREATIONDATE: 'real' }),
    ];
    const created = new Map(
      groups.map((row) => [row.ZCHATSESSION, appleInstant(row.ZCREATIONDATE)]),
    );
    for (const [session, { ZPARTNERNAME, ZARCHIVED }] of this.#sessions) {
      const { jid } = this.chat(session);
      const isNamed =
        jidKind(jid) !== 'status' && !SHOWN_AS_NUMBER.test(plainText(ZPARTNERNAME ?? ''));
      const name = isNamed ? ZPARTNERNAME : null;
      const archived = Boolean(ZARCHIVED);
      yield withoutEmpty({
        kind: 'chat' as const,
        jid,
        name,
        created_at: created.get(session),
        archived,
      });
      if (name && isDirect(jid)) yield { kind: 'contact', jid, name };
    }
  }
}
