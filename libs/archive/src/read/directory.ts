import type { ArchivedChat, ArchivedSource, Jid, Party } from '@wakit/contracts';
import type { Sql } from '../file/sql.js';
import type { Account } from '../merge/ownership.js';

export interface ChatEntry extends ArchivedChat {
  people: People;
}

/** Who is who in one account. Answers are remembered, since few people write many messages. */
export class People {
  readonly #named = new Map<Jid, Party>();
  readonly #me: Party;

  constructor(
    private readonly sql: Sql,
    readonly account: Account,
  ) {
    this.#me = { jid: null, me: true };
  }

  /** A person or group with their LID mapped and their name filled in. */
  at(address: Jid): Party {
    let party = this.#named.get(address);
    if (!party) {
      const { sql, account } = this;
      const jid =
        sql.value<Jid>(
          'SELECT jid FROM aliases WHERE account_id = ? AND lid = ?',
          account.id,
          address,
        ) ?? address;
      const name = sql.value<string | null>(
        `SELECT coalesce(
           (SELECT name FROM contacts WHERE account_id = @account AND jid = @jid),
           (SELECT name FROM chats WHERE account_id = @account AND jid = @jid AND name NOT IN (jid, '+' || substr(jid, 1, instr(jid, '@') - 1))),
           (SELECT push_name FROM contacts WHERE account_id = @account AND jid = @jid))`,
        { account: account.id, jid },
      );
      party = jid === account.owner_jid ? this.#me : name ? { jid, name } : { jid };
      this.#named.set(address, party);
    }
    return party;
  }

  readonly describe = (party: Party): Party =>
    party.jid && !party.me ? this.at(party.jid) : party;
}

type ChatRow = Omit<ArchivedChat, 'account' | 'archived'> & {
  account_id: number;
  archived: number;
};

/** The archive's small tables as of one revision. */
export class Directory {
  readonly accounts: Map<number, People>;
  readonly sources: ArchivedSource[];
  readonly hasChanges: boolean;
  /** Set where every message has this one source, which saves a lookup for each. */
  readonly soleSource: number | undefined;
  readonly #chats = new Map<number, ChatEntry>();

  constructor(
    private readonly sql: Sql,
    readonly revision: number,
  ) {
    const accounts = sql.rows<Account>('SELECT * FROM accounts ORDER BY id');
    this.accounts = new Map(accounts.map((account) => [account.id, new People(sql, account)]));
    this.sources = sql
      .rows<Omit<ArchivedSource, 'notes'> & { notes: string }>(
        `SELECT id, format, name, sha256, content_sha256, size, integrity, taken_at, imported_at, notes
         FROM sources ORDER BY id`,
      )
      .map((source) => ({ ...source, notes: JSON.parse(source.notes) as string[] }));
    this.hasChanges = Boolean(sql.row('SELECT 1 FROM changes'));
    const withMessages = sql.column<number>(
      "SELECT id FROM sources WHERE format = 'live' OR tallies ->> '$.message.read'",
    );
    this.soleSource = withMessages.length === 1 ? withMessages[0] : undefined;
  }

  chat(id: number): ChatEntry | undefined {
    return this.#chats.get(id) ?? this.chatsWhere('id = ?', id)[0];
  }

  /** Most recently active first. */
  chatsWhere(condition: string, ...values: unknown[]): ChatEntry[] {
    const rows = this.sql.rows<ChatRow>(
      `SELECT id, account_id, jid, kind, name, message_count AS messages, first_at, last_at, archived
       FROM chats WHERE ${condition} ORDER BY last_at DESC, jid, account_id`,
      ...values,
    );
    return rows.flatMap(({ account_id, archived, ...row }) => {
      const people = this.accounts.get(account_id);
      if (!people) return [];
      const entry = { ...row, account: people.account.name, archived: Boolean(archived), people };
      this.#chats.set(row.id, entry);
      return entry;
    });
  }
}
