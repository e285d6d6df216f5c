import type { Jid, SourceMessage } from '@wakit/contracts';
import type { Sql } from '../file/sql.js';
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

/** Under one key, a message is the same if its chat, direction and sender can be. */
export function mayBeSameMessage(row: MessageRow, chatId: number, seen: Observation): boolean {
  return (
    row.chat_id === chatId &&
    row.from_me === seen.from_me &&
    mayBeSamePerson(row.sender, seen.sender)
  );
}

/** Within one source, a shared key is believed only if nothing else speaks against it. */
export function isRepeatWithinSource(one: Observation, other: Observation): boolean {
  return (
    one.key_id === other.key_id &&
    (one.text === other.text || one.text === null || other.text === null)
  );
}

/** Decides, for each message of a source, whether the archive has it already. */
export class MessageIntake {
  readonly evidence: Evidence = new Map();
  readonly #lastPositions = new Map<Jid, number>();
  readonly #accountsByChat = new Map<number, number>();

  constructor(
    private readonly sql: Sql,
    private readonly chats: ChatBook,
    private readonly table: MessageTable,
    private readonly source: { id: number; isLive: boolean },
  ) {}

  /** Returns whether the message is new. */
  add(message: SourceMessage): boolean {
    const chatId = this.chats.idOf(message.chat);
    const seen = this.#observe(message);
    const original = originalKey(message.details);
    const rows = seen.key_id === null ? [] : this.table.withKey(seen.key_id);
    if (original)
      rows.push(
        ...this.table.withKey(original).filter(({ id }) => !rows.some((row) => row.id === id)),
      );
    for (const row of rows) this.#weigh(row, seen);

    const candidates = rows.filter((row) => mayBeSameMessage(row, chatId, seen));
    const known = candidates.length > 0 ? this.#choose(candidates, seen) : undefined;
    let id: number;
    if (known) {
      id = known.id;
      this.#addObservation(known, seen, message.row);
    } else {
      id = this.table.insert(chatId, seen, message.details, candidates.length > 0 ? Flag.twin : 0);
      this.table.addSource(id, this.source.id, message.row ?? 0, null);
    }
    if (original && original !== (known ?? seen).key_id) this.table.addKey(id, original);
    if (message.thumbnail) this.table.addThumbnail(id, message.thumbnail);
    return !known;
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
      const account = this.#accountOf(row.chat_id);
      this.evidence.set(
        account,
        (this.evidence.get(account) ?? 0) + (row.from_me === seen.from_me ? 1 : -1),
      );
    }
  }

  #accountOf(chatId: number): number {
    let account = this.#accountsByChat.get(chatId);
    if (account === undefined) {
      account = this.sql.value<number>('SELECT account_id FROM chats WHERE id = ?', chatId) ?? 0;
      this.#accountsByChat.set(chatId, account);
    }
    return account;
  }
}
