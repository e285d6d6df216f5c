import {
  type ArchivedMessage,
  type ArchivedQuote,
  describeSystemEvent,
  type Instant,
  type Jid,
  type MessageChange,
  type MessageDetails,
  type MessagePlace,
  type MessageStatus,
  type MessageType,
  type Remnant,
} from '@wakit/contracts';
import { fromStoredPath } from '../file/media-paths.js';
import type { Sql } from '../file/sql.js';
import { Flag, originalKey } from '../merge/observation.js';
import { haveSameWords } from '../search/words.js';
import type { ChatEntry, Directory, People } from './directory.js';
import { messageId } from './message-id.js';

type MessageTuple = [
  row: number,
  chatId: number,
  position: number,
  key: string | null,
  fromMe: number,
  sender: Jid | null,
  timestamp: Instant | null,
  type: MessageType,
  status: MessageStatus | null,
  flags: number,
  text: string | null,
  details: string | null,
  sources: string | null,
  hasChanges: number | null,
];

const QUOTED = `
  SELECT chat_id, position, id AS row FROM messages WHERE key_id = @key AND +chat_id = @chat
  UNION ALL
  SELECT chat_id, position, id FROM message_keys CROSS JOIN messages ON id = message_id
  WHERE message_keys.key_id = @key AND chat_id = @chat
  LIMIT 1`;

const NEARBY = 24;

function nameParties(details: MessageDetails, { describe }: People): void {
  const { quote, reactions, receipts, mentions, poll, system, deleted } = details;
  if (quote) quote.author = describe(quote.author);
  if (reactions) for (const reaction of reactions) reaction.by = describe(reaction.by);
  if (receipts) for (const receipt of receipts) receipt.by = describe(receipt.by);
  if (mentions) details.mentions = mentions.map(describe);
  if (poll) for (const option of poll.options) option.voters &&= option.voters.map(describe);
  if (system?.actor) system.actor = describe(system.actor);
  if (system?.targets) system.targets = system.targets.map(describe);
  if (deleted?.by) deleted.by = describe(deleted.by);
}

/** A message with this key among the last few before `index`. Twins are left to the database. */
function findBefore(
  messages: ArchivedMessage[],
  index: number,
  key: string,
): ArchivedMessage | undefined {
  for (let at = index - 1; at >= Math.max(index - NEARBY, 0); at--) {
    const message = messages[at];
    if (message?.key_id === key) return message.id.endsWith(key) ? message : undefined;
  }
  return undefined;
}

/** Turns rows of `messages` into whole records. */
export class Presenter {
  readonly #columns: string;

  constructor(
    private readonly sql: Sql,
    readonly directory: Directory,
  ) {
    const sources = '(SELECT group_concat(source_id) FROM message_sources WHERE message_id = m.id)';
    const changed = '(SELECT 1 FROM changes WHERE message_id = m.id)';
    this.#columns = `m.id, m.chat_id, m.position, m.key_id, m.from_me, m.sender, m.timestamp, m.type, m.status,
      m.flags, m.text, m.details, ${directory.soleSource ? 'NULL' : sources}, ${directory.hasChanges ? changed : 'NULL'}`;
  }

  /** The messages, called `m`, that `clauses` select: all of the query from its FROM on. */
  select(clauses: string, ...values: unknown[]): ArchivedMessage[] {
    const messages = this.sql
      .tuples<MessageTuple>(`SELECT ${this.#columns} ${clauses}`, ...values)
      .map((row) => this.#present(row));
    this.#locateQuotes(messages);
    return messages;
  }

  #present(tuple: MessageTuple): ArchivedMessage {
    const [
      row,
      chatId,
      position,
      key,
      fromMe,
      sender,
      timestamp,
      type,
      status,
      flags,
      text,
      json,
      sources,
      hasChanges,
    ] = tuple;
    const chat = this.#chat(chatId);
    const details = json === null ? undefined : (JSON.parse(json) as MessageDetails);
    const from_me = fromMe === 1;
    const isTwin = (flags & Flag.twin) !== 0;
    const knownName = from_me
      ? chat.people.account.owner_name
      : sender && chat.people.at(sender).name;
    const message: ArchivedMessage = {
      id: messageId(chat, {
        key: originalKey(details) ?? key,
        fromMe: from_me,
        sender,
        isTwin,
        position,
        text,
      }),
      key_id: key,
      chat: chat.jid,
      chat_name: chat.name,
      from_me,
      sender,
      sender_name:
        type === 'system' && from_me ? null : (knownName ?? details?.sender_label ?? null),
      timestamp,
      type,
      text,
      status: status ?? undefined,
      sources:
        sources === null
          ? [this.directory.soleSource ?? 0]
          : [...new Set(sources.split(',').map(Number))],
      place: { chat_id: chatId, position, row },
    };
    if (details) this.#addDetails(message, details, chat);
    if (hasChanges) message.changes = this.#changesOf(message);
    if (flags & Flag.altered) this.#addRemnants(message);
    return message;
  }

  #addDetails(message: ArchivedMessage, details: MessageDetails, chat: ChatEntry): void {
    nameParties(details, chat.people);
    if (details.sender_label !== undefined) delete details.sender_label;
    Object.assign(message, details);
    if (details.system) message.text = describeSystemEvent(details.system);
    if (details.media || details.link || details.location) this.#addFiles(message);
  }

  /** Most replies follow closely on their original, which is then at hand without a query. */
  #locateQuotes(messages: ArchivedMessage[]): void {
    for (const [index, { quote, place }] of messages.entries()) {
      if (!quote) continue;
      const nearby = quote.key_id && !quote.chat && findBefore(messages, index, quote.key_id);
      if (nearby && nearby.place.chat_id === place.chat_id) quote.target = nearby.place;
      else this.#locate(quote, this.#chat(place.chat_id));
    }
  }

  #chat(id: number): ChatEntry {
    const chat = this.directory.chat(id);
    if (!chat) throw new Error(`A message is in chat ${id}, which does not exist.`);
    return chat;
  }

  #locate(quote: ArchivedQuote, home: ChatEntry): void {
    let chat: number | undefined = home.id;
    if (quote.chat) {
      const jid = home.people.at(quote.chat).jid ?? quote.chat;
      quote.chat = jid === home.jid ? undefined : jid;
      chat = this.sql.value(
        'SELECT id FROM chats WHERE account_id = ? AND jid = ?',
        home.people.account.id,
        jid,
      );
    }
    if (quote.key_id && chat)
      quote.target = this.sql.row<MessagePlace>(QUOTED, { key: quote.key_id, chat });
  }

  #addFiles(message: ArchivedMessage): void {
    const [[hasThumbnail, file, mismatch] = []] = this.sql.tuples<
      [number | null, string | null, number | null]
    >(
      `SELECT (SELECT 1 FROM thumbnails WHERE message_id = m.id), file, mismatch
       FROM (SELECT ? AS id) m LEFT JOIN media_files ON message_id = m.id`,
      message.place.row,
    );
    if (hasThumbnail) (message.media ??= {}).has_thumbnail = true;
    if (file) (message.media ??= {}).file = fromStoredPath(this.sql.db.name, file);
    if (mismatch) (message.media ??= {}).mismatch = true;
  }

  #changesOf({ place, text }: ArchivedMessage): MessageChange[] {
    return this.sql.rows(
      `SELECT kind, from_source, to_source, iif(kind = 'absent', ?, earlier_text) AS earlier_text
       FROM changes c JOIN sources s ON s.id = from_source WHERE message_id = ?
       ORDER BY kind = 'absent', iif(kind = 'absent', taken_at, c.id), sha256`,
      text,
      place.row,
    );
  }

  /** A remnant is worth showing only if no source gives that text verbatim. */
  #addRemnants(message: ArchivedMessage): void {
    const verbatim = [
      message.text,
      ...(message.changes ?? []).map((change) => change.earlier_text),
    ];
    const remnants = this.sql
      .rows<Remnant>(
        'SELECT DISTINCT origin, text FROM remnants WHERE message_id = ? ORDER BY 1, 2',
        message.place.row,
      )
      .filter(
        ({ text }) => !verbatim.some((known) => known !== null && haveSameWords(known, text)),
      );
    if (remnants.length > 0) message.remnants = remnants;
  }
}
