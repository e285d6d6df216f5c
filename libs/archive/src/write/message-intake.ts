import type { Jid, SourceMessage } from '@wakit/contracts';
import type { Sql } from '../file/sql.js';
import {
  isRepeatWithinSource,
  isSenderInDoubt,
  mayBeSameMessage,
  timesAgree,
} from '../merge/identity.js';
import { KeyFilter } from '../merge/key-filter.js';
import {
  Flag,
  isSameObservation,
  type Observation,
  originalKey,
  toSnapshot,
} from '../merge/observation.js';
import { nextPosition } from '../merge/position.js';
import type { ChatBook } from './chat-book.js';
import type { MessageRow, MessageTable } from './message-table.js';
import type { OwnerClues } from './owner-clues.js';

/** Past this many possible repeats, a bulk load ends early rather than hold them in memory. */
const MAX_PUT_OFF = 5000;

/** The first source of an archive can repeat only itself, so it is loaded without lookups. */
interface BulkLoad {
  keys: KeyFilter;
  /** Possible repeats, which wait for the indexes. */
  putOff: [message: SourceMessage, chatId: number, seen: Observation][];
}

/** Decides, for each message of a source, whether the archive has it already. */
export class MessageIntake {
  readonly #lastPositions = new Map<Jid, number>();
  #bulk: BulkLoad | undefined;

  constructor(
    private readonly sql: Sql,
    private readonly chats: ChatBook,
    private readonly table: MessageTable,
    private readonly clues: OwnerClues,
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

  #merge(message: SourceMessage, statedChatId: number, seen: Observation): boolean {
    const rows = this.#rowsWithKeysOf(message, statedChatId, seen);
    for (const row of rows) this.clues.weigh(row, seen);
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
    const { account, isStandIn } = this.chats.describe(chatId);
    const elsewhere = rows.find(
      (row) =>
        this.chats.describe(row.chat_id).isStandIn !== isStandIn &&
        this.chats.describe(row.chat_id).account === account &&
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
}
