import type { Jid, SourceMessage } from '@wakit/contracts';
import type { Sql } from '../file/sql.js';
import { KeyFilter } from '../merge/key-filter.js';
import {
  Flag,
  isSameObservation,
  mayBeSamePerson,
  type Observation,
  originalKey,
  toSnapshot,
} from '../merge/observation.js';
import type { Evidence } from '../merge/ownership.js';
import { nextPosition } from '../merge/position.js';
import type { ChatBook } from './chat-book.js';
import type { MessageRow, MessageTable } from './message-table.js';

/** Sender's and receiver's clocks for one message differ by less than this. */
const SAME_MOMENT_MS = 3_600_000;

/** Days on which both sent, with no sent message in common, that show two owners. */
const RIVAL_DAYS = 3;

const DAYS_SENT = `SELECT timestamp / 86400000 FROM messages
  WHERE from_me AND type <> 'system' AND +key_id IS NOT NULL AND timestamp IS NOT NULL`;
const DAYS_BOTH_SENT = `
  SELECT count(*) FROM (${DAYS_SENT} AND id >= @first INTERSECT
    ${DAYS_SENT} AND id < @first AND +chat_id IN (SELECT id FROM chats WHERE account_id = @account))`;

/** Past this many possible repeats, a bulk load ends early rather than hold them in memory. */
const MAX_PUT_OFF = 5000;

/** The first source of an archive can repeat only itself, so it is loaded without lookups. */
interface BulkLoad {
  keys: KeyFilter;
  /** Possible repeats, which wait for the indexes. */
  putOff: [message: SourceMessage, chatId: number, seen: Observation][];
}

interface KnownChat {
  account: number;
  /** A damaged database has lost its address, and a reader has made one up. */
  isStandIn: 0 | 1;
}

/** A LID and a number: one person, or two who chose the same key. */
const isSenderInDoubt = (one: Observation, other: Observation): boolean =>
  one.sender !== other.sender && one.sender !== null && other.sender !== null;

const textsAgree = (one: Observation, other: Observation): boolean =>
  one.text === other.text || one.text === null || other.text === null;

/** Some sources cut a time to whole seconds. */
const timesAgree = (one: Observation, other: Observation): boolean =>
  one.timestamp === null ||
  other.timestamp === null ||
  Math.abs(one.timestamp - other.timestamp) < 1000;

/** Under one key, a message is the same if its chat, direction and sender can be. */
export function mayBeSameMessage(row: MessageRow, chatId: number, seen: Observation): boolean {
  return (
    row.chat_id === chatId &&
    row.from_me === seen.from_me &&
    mayBeSamePerson(row.sender, seen.sender) &&
    (!isSenderInDoubt(row, seen) || timesAgree(row, seen) || textsAgree(row, seen))
  );
}

/** Within one source, a shared key is believed only if nothing else speaks against it. */
export function isRepeatWithinSource(one: Observation, other: Observation): boolean {
  return (
    one.key_id === other.key_id &&
    textsAgree(one, other) &&
    (!isSenderInDoubt(one, other) || timesAgree(one, other))
  );
}

/** Decides, for each message of a source, whether the archive has it already. */
export class MessageIntake {
  readonly evidence: Evidence = new Map();
  readonly #lastPositions = new Map<Jid, number>();
  readonly #knownChats = new Map<number, KnownChat>();
  #bulk: BulkLoad | undefined;

  constructor(
    private readonly sql: Sql,
    private readonly chats: ChatBook,
    private readonly table: MessageTable,
    private readonly source: { id: number; isLive: boolean },
  ) {}

  /** Returns whether the message is new, or is counted as new for now. */
  add(message: SourceMessage): boolean {
    const chatId = this.chats.idOf(message.chat);
    const seen = this.#observe(message);
    if (this.table.nextId === 1 && !this.#bulk && !this.source.isLive) {
      this.table.beginBulkLoad();
      this.#bulk = { keys: new KeyFilter(), putOff: [] };
    }
    if (!this.#bulk) return this.#merge(message, chatId, seen);

    const { keys, putOff } = this.#bulk;
    const original = originalKey(message.details);
    const keyMayRepeat = seen.key_id !== null && keys.add(chatId, seen.key_id);
    const originalMayRepeat = original && original !== seen.key_id && keys.add(chatId, original);
    if (!keyMayRepeat && !originalMayRepeat) this.#insert(message, chatId, seen, 0);
    else if (putOff.push([message, chatId, seen]) > MAX_PUT_OFF) this.flush();
    return true;
  }

  /** Makes all that was added readable. */
  flush(): void {
    const putOff = this.#bulk?.putOff ?? [];
    this.#bulk = undefined;
    this.table.endBulkLoad();
    for (const waiting of putOff) if (!this.#merge(...waiting)) this.table.absorbedNewRows++;
    this.table.flush();
  }

  /** For a complete source, once it is read: one phone cannot have two histories of the same days. */
  weighRivalHistories(): void {
    const accounts = this.sql.column<number>(
      "SELECT DISTINCT account_id FROM sources WHERE id <> ? AND format <> 'chat-text'",
      this.source.id,
    );
    for (const account of accounts.filter((id) => !this.evidence.has(id))) {
      const values = { account, first: this.table.firstNewId };
      if ((this.sql.value<number>(DAYS_BOTH_SENT, values) ?? 0) >= RIVAL_DAYS)
        this.evidence.set(account, -1);
    }
  }

  #merge(message: SourceMessage, statedChatId: number, seen: Observation): boolean {
    const rows = this.#rowsWithKeysOf(message, statedChatId, seen);
    for (const row of rows) this.#weigh(row, seen);
    const chatId = this.#recoverChat(rows, statedChatId, seen);

    const possible = rows.filter((row) => mayBeSameMessage(row, chatId, seen));
    const sameSender = possible.filter((row) => !isSenderInDoubt(row, seen));
    const candidates = possible.filter(
      (row) => sameSender.includes(row) || !sameSender.some(({ key_id }) => key_id === row.key_id),
    );
    const known = candidates.length > 0 ? this.#choose(candidates, seen) : undefined;
    if (known) {
      this.#addObservation(known, seen, message.row);
      this.#attach(known.id, known.key_id, message);
    } else {
      this.#insert(message, chatId, seen, sameSender.length > 0 ? Flag.twin : 0);
    }
    return !known;
  }

  /** Where one source has lost a message's chat and another has not, both get the real one. */
  #recoverChat(rows: MessageRow[], chatId: number, seen: Observation): number {
    if (rows.every((row) => row.chat_id === chatId)) return chatId;
    const { account, isStandIn } = this.#chat(chatId);
    const elsewhere = rows.find(
      (row) =>
        this.#chat(row.chat_id).isStandIn !== isStandIn &&
        this.#chat(row.chat_id).account === account &&
        mayBeSameMessage(row, row.chat_id, seen) &&
        timesAgree(row, seen) &&
        !this.table.sourcesOf(row.id).includes(this.source.id),
    );
    if (!elsewhere) return chatId;
    if (isStandIn) return elsewhere.chat_id;
    if (!rows.some((row) => row.chat_id === chatId)) this.table.move(elsewhere, chatId, 0);
    return chatId;
  }

  #rowsWithKeysOf({ details }: SourceMessage, chatId: number, seen: Observation): MessageRow[] {
    const { key_id } = seen;
    const original = originalKey(details);
    if (original) {
      const rows = [key_id, original].flatMap((key) => (key ? this.table.withKey(key) : []));
      return [...new Map(rows.map((row) => [row.id, row])).values()];
    }
    if (key_id === null) return [];
    const ids = this.table.identicalWithKey(chatId, seen);
    if (ids.length === 0) return [];
    const [id] = ids;
    // The flags of an unfolded row play no part in adding a source that agrees with it.
    if (id && ids.length === 1) return [{ id, chat_id: chatId, flags: 0, ...seen }];
    return this.table.withKey(key_id);
  }

  #insert(message: SourceMessage, chatId: number, seen: Observation, flags: number): void {
    const id = this.table.insert(chatId, seen, message.details, flags);
    this.table.addSource(id, this.source.id, message.row ?? 0, null);
    this.#attach(id, seen.key_id, message);
  }

  #attach(id: number, key: string | null, { details, thumbnail }: SourceMessage): void {
    const original = originalKey(details);
    if (original && original !== key) this.table.addKey(id, original);
    if (thumbnail) this.table.addThumbnail(id, thumbnail);
  }

  #observe(message: SourceMessage): Observation {
    const position = nextPosition(this.#lastPositions.get(message.chat), message.timestamp);
    this.#lastPositions.set(message.chat, position);
    return {
      position,
      key_id: message.key_id,
      from_me: message.from_me ? 1 : 0,
      sender: message.sender && this.chats.resolve(message.sender),
      timestamp: message.timestamp,
      type: message.type,
      status: message.status ?? null,
      // SQLite would store half a surrogate pair as something else, which would never compare equal.
      text: message.text && message.text.toWellFormed(),
      details: message.details ? JSON.stringify(message.details) : null,
    };
  }

  #choose(candidates: MessageRow[], seen: Observation): MessageRow | undefined {
    const eligible = candidates.filter(
      (row) =>
        this.source.isLive ||
        isRepeatWithinSource(row, seen) ||
        !this.table.sourcesOf(row.id).includes(this.source.id),
    );
    let chosen = eligible.find((row) => row.text === seen.text) ?? eligible[0];
    // A message known under its old key and under its new one is shown here to be one message.
    for (const other of eligible) {
      if (!chosen || other.key_id === chosen.key_id) continue;
      const sources = this.table.sourcesOf(chosen.id);
      if (!this.table.sourcesOf(other.id).some((id) => sources.includes(id)))
        chosen = this.table.join(chosen, other);
    }
    return chosen;
  }

  #addObservation(row: MessageRow, seen: Observation, sourceRow: number | undefined): void {
    if (!(row.flags & Flag.folded) && isSameObservation(row, seen)) {
      this.table.addSource(row.id, this.source.id, sourceRow ?? 0, null);
      return;
    }
    this.table.unfreeze(row);
    const snapshot = toSnapshot(seen);
    const earlier = this.sql.column<string>(
      'SELECT snapshot FROM message_sources WHERE message_id = ? AND source_id = ?',
      row.id,
      this.source.id,
    );
    if (earlier.includes(snapshot)) return;
    this.table.addSource(row.id, this.source.id, sourceRow ?? earlier.length, snapshot);
    if (seen.key_id !== null && seen.key_id !== row.key_id) this.table.addKey(row.id, seen.key_id);
  }

  #weigh(row: MessageRow, seen: Observation): void {
    // System rows are marked as outgoing on every phone.
    if (row.id >= this.table.firstNewId || seen.type === 'system' || !(row.from_me || seen.from_me))
      return;
    if (Math.abs((row.timestamp ?? NaN) - (seen.timestamp ?? NaN)) < SAME_MOMENT_MS) {
      const { account } = this.#chat(row.chat_id);
      this.evidence.set(
        account,
        (this.evidence.get(account) ?? 0) + (row.from_me === seen.from_me ? 1 : -1),
      );
    }
  }

  #chat(id: number): KnownChat {
    let chat = this.#knownChats.get(id);
    if (!chat) {
      const query =
        "SELECT account_id AS account, jid GLOB '*@unknown' AS isStandIn FROM chats WHERE id = ?";
      chat = this.sql.row<KnownChat>(query, id) ?? { account: 0, isStandIn: 0 };
      this.#knownChats.set(id, chat);
    }
    return chat;
  }
}
