import {
  type Jid,
  jidKind,
  type LiveEvent,
  type MessageStatus,
  type Reaction,
  type Receipt,
  type SourceMessage,
  type SourceRecord,
} from '@wakit/contracts';
import { normalizeMessageContent, proto, toNumber, type WAMessage } from '@whiskeysockets/baileys';
import { compact, unlessEmpty } from '../compact.js';
import { plausibleInstant } from '../instant.js';
import { mainRecord } from '../source-records.js';
import type { AddressBook } from './addresses.js';
import { readContent } from './content.js';
import { messageEvent, originOf, readEvent } from './events.js';

/** By `WebMessageInfo.Status`. */
const STATUSES: readonly MessageStatus[] = [
  'unsent',
  'unsent',
  'sent',
  'delivered',
  'read',
  'played',
];
/** By `GroupParticipant.Rank`. */
const ROLES = ['member', 'admin', 'creator'] as const;

const instant = (seconds: Parameters<typeof toNumber>[0]): number | null =>
  plausibleInstant(toNumber(seconds) * 1000);

function readReactions(message: WAMessage, book: AddressBook): Reaction[] {
  return (message.reactions ?? []).flatMap(({ key, text: emoji, senderTimestampMs }) => {
    const { from_me, sender } = originOf(
      { key: { remoteJid: message.key.remoteJid, ...key } },
      book,
    );
    const by = from_me ? { jid: null, me: true } : { jid: sender };
    return emoji
      ? [{ by, emoji, ...compact({ timestamp: plausibleInstant(toNumber(senderTimestampMs)) }) }]
      : [];
  });
}

function readUserReceipts(message: WAMessage, book: AddressBook): Receipt[] {
  return (message.userReceipt ?? []).map((receipt) => ({
    by: book.party(receipt.userJid),
    ...compact({
      delivered_at: instant(receipt.receiptTimestamp),
      read_at: instant(receipt.readTimestamp),
      played_at: instant(receipt.playedTimestamp),
    }),
  }));
}

/** Adds what history knows and a live message cannot. */
function withPast(record: SourceMessage, message: WAMessage, book: AddressBook): SourceMessage {
  const details = compact({
    ...record.details,
    starred: message.starred || null,
    reactions: readReactions(message, book),
    receipts: readUserReceipts(message, book),
  });
  const status = record.status && STATUSES[message.status ?? -1];
  const timestamp = instant(message.messageTimestamp);
  return { ...record, timestamp, ...compact({ status, details: unlessEmpty(details) }) };
}

/** History holds an edited message only as its last edit. */
function readEdited(message: WAMessage, book: AddressBook): LiveEvent | undefined {
  const { editedMessage, key, timestampMs } =
    normalizeMessageContent(message.message)?.protocolMessage ?? {};
  const content = editedMessage && readContent(editedMessage, book);
  if (!content) return undefined;
  const edited = compact({
    timestamp: plausibleInstant(toNumber(timestampMs)),
    original_key_id: key?.id === message.key.id ? null : key?.id,
  });
  return messageEvent(message, { ...content, details: { ...content.details, edited } }, book);
}

function messageRecord(message: WAMessage, book: AddressBook): SourceRecord | undefined {
  let event;
  try {
    event = readEdited(message, book) ?? readEvent(message, book);
  } catch {
    event = messageEvent(message, { type: 'unknown' }, book);
  }
  const record = event && mainRecord(event);
  return record?.kind === 'message' ? withPast(record, message, book) : record;
}

function* chatRecords(
  chat: proto.IConversation,
  jid: Jid,
  book: AddressBook,
): Generator<SourceRecord> {
  const name = chat.name || chat.displayName;
  const facts = compact({ name, created_at: instant(chat.createdAt), archived: chat.archived });
  yield { kind: 'chat', jid, ...facts };
  if (chat.name && ['person', 'lid'].includes(jidKind(jid)))
    yield { kind: 'contact', jid, name: chat.name };
  for (const { userJid, rank } of chat.participant ?? []) {
    if (userJid)
      yield {
        kind: 'member',
        chat: jid,
        jid: book.party(userJid).jid,
        role: ROLES[rank ?? 0] ?? 'member',
      };
  }
  let unread = 0;
  // The phone lists a chat's newest message first.
  for (const { message } of (chat.messages ?? []).toReversed()) {
    const key = { ...message?.key, remoteJid: jid };
    const record = key.id ? messageRecord({ ...message, key }, book) : undefined;
    if (record) yield record;
    else unread++;
  }
  if (unread > 0)
    yield { kind: 'skipped', of: 'message', reason: 'history holds no content', count: unread };
}

/** One chunk of the phone's history as archive records, aliases first. Pure, but for teaching `book`. */
export function* historyRecords(
  history: proto.IHistorySync,
  book: AddressBook,
): Generator<SourceRecord> {
  const chats = history.conversations ?? [];
  for (const { lidJid, pnJid } of history.phoneNumberToLidMappings ?? []) book.learn(lidJid, pnJid);
  for (const { id, lidJid, pnJid } of chats) {
    for (const other of [lidJid, pnJid]) book.learn(id, other);
  }
  for (const alias of book.aliases()) yield { kind: 'alias', ...alias };
  for (const { id, pushname } of history.pushnames ?? []) {
    if (id && pushname) yield { kind: 'contact', jid: book.resolve(id), push_name: pushname };
  }
  for (const chat of chats) if (chat.id) yield* chatRecords(chat, book.resolve(chat.id), book);
  const statuses = (history.statusV3Messages ?? []).map((message) => ({ message }));
  if (statuses.length > 0) yield* chatRecords({ messages: statuses }, 'status@broadcast', book);
}

/** The parts that Baileys itself needs: LID mappings, and the tokens that permit a first message. */
export function withoutMessages(history: proto.IHistorySync): Uint8Array {
  const conversations = history.conversations?.map((chat) => ({ ...chat, messages: [] }));
  return proto.HistorySync.encode({ ...history, conversations, statusV3Messages: [] }).finish();
}
