import { jidKind, type LiveEvent, type LiveMessage, type LiveReceipt } from '@wakit/contracts';
import {
  type BinaryNode,
  getBinaryNodeChild,
  getBinaryNodeChildren,
  normalizeMessageContent,
  proto,
  toNumber,
  type WAMessage,
} from '@whiskeysockets/baileys';
import { compact } from '../compact.js';
import { eventKey } from '../ids.js';
import { plausibleInstant } from '../instant.js';
import { type AddressBook, personalJid } from './addresses.js';
import { type Content, contextOf, readContent } from './content.js';
import { toFileRef } from './media-download.js';
import { readStub, systemContent } from './notices.js';

const { Type } = proto.Message.ProtocolMessage;

type Origin = Omit<LiveMessage, 'kind' | 'key' | 'type' | 'text'>;

const authorOf = ({ key, participant }: WAMessage): string | undefined =>
  key.participant || participant || undefined;

export const isUndecrypted = (message: WAMessage): boolean =>
  message.messageStubType === proto.WebMessageInfo.StubType.CIPHERTEXT;

/** Votes and the like have a second layer of encryption, and are no messages of their own. */
function isSealed({ message }: WAMessage): boolean {
  const content = normalizeMessageContent(message) ?? {};
  return Boolean(
    content.pollUpdateMessage ??
    content.encReactionMessage ??
    content.encEventResponseMessage ??
    content.secretEncryptedMessage,
  );
}

/** Every address that reading a message may need. */
export function addressesIn(message: WAMessage): (string | null | undefined)[] {
  const { participant, remoteJid, mentionedJid } = contextOf(message.message);
  return [
    message.key.remoteJid,
    authorOf(message),
    participant,
    remoteJid,
    ...(mentionedJid ?? []),
  ];
}

/** Chat and sender as a phone files them: what comes through a broadcast list is a direct message. */
export function originOf(message: WAMessage, book: AddressBook): Origin {
  const { remoteJid, id, fromMe } = message.key;
  const author = authorOf(message);
  const from_me = Boolean(fromMe) || book.isOwner(author);
  const isListCopy = jidKind(remoteJid ?? '') === 'broadcast' && !from_me;
  const chat = book.resolve((isListCopy ? author : remoteJid) ?? '');
  const isShared = ['group', 'status'].includes(jidKind(chat));
  const sender = from_me ? null : isShared ? (author ? book.resolve(author) : null) : chat;
  return {
    chat,
    key_id: id ?? '',
    from_me,
    sender,
    timestamp: plausibleInstant(toNumber(message.messageTimestamp) * 1000) ?? Date.now(),
    ...compact({ sender_name: message.pushName, aliases: book.aliases([chat, sender]) }),
  };
}

/** Who wrote, in a form that compares equal however they were addressed. */
export function authorIdentity({ from_me, sender }: Origin, book: AddressBook): string {
  return from_me ? 'me' : book.identity(sender ?? '');
}

function keyed<Kind extends LiveEvent['kind']>(
  kind: Kind,
  origin: Origin,
  book: AddressBook,
  ...more: string[]
): Origin & { kind: Kind; key: string } {
  const identity = [book.identity(origin.chat), authorIdentity(origin, book), origin.key_id];
  return { kind, key: eventKey(kind, ...identity, ...more), ...origin };
}

export function messageEvent(message: WAMessage, content: Content, book: AddressBook): LiveMessage {
  const origin = originOf(message, book);
  const { type, text, details, file, thumbnail } = content;
  const author = authorOf(message);
  const source = {
    id: origin.key_id,
    remoteJid: personalJid(message.key.remoteJid ?? ''),
    fromMe: origin.from_me,
    participant: author && personalJid(author),
  };
  const extras = compact({
    details,
    media_ref: file && toFileRef({ ...file, message: source }),
    thumbnail: thumbnail && Buffer.from(thumbnail).toString('base64'),
  });
  return { ...keyed('message', origin, book), type, text: text || null, ...extras };
}

export const undecryptableEvent = (message: WAMessage, book: AddressBook): LiveEvent =>
  keyed('undecryptable', originOf(message, book), book);

/** An edit, deletion or reaction. Its key comes from its own id, so two edits are two events. */
function readChange(message: WAMessage, book: AddressBook): LiveEvent | undefined {
  const { protocolMessage: protocol, reactionMessage: reaction } =
    normalizeMessageContent(message.message) ?? {};
  const key_id = (reaction ?? protocol)?.key?.id;
  if (!key_id) return undefined;
  const origin = originOf(message, book);
  if (reaction) return { ...keyed('reaction', origin, book), key_id, emoji: reaction.text ?? '' };
  if (protocol?.type === Type.MESSAGE_EDIT) {
    const text = readContent(protocol.editedMessage ?? {}, book)?.text ?? null;
    const timestamp = plausibleInstant(toNumber(protocol.timestampMs)) ?? origin.timestamp;
    return { ...keyed('edit', origin, book), key_id, text, timestamp };
  }
  const isRevoke = (protocol?.type ?? Type.REVOKE) === Type.REVOKE;
  return isRevoke ? { ...keyed('delete', origin, book), key_id } : undefined;
}

function contentOf(message: WAMessage, book: AddressBook): Content | undefined {
  const content = message.message && readContent(message.message, book);
  if (content) return content;
  // WhatsApp keeps view-once files from linked devices.
  if (message.key.isViewOnce) return { type: 'unknown', details: { media: { view_once: true } } };
  const { from_me, sender } = originOf(message, book);
  const actor = from_me ? { jid: null, me: true } : sender ? { jid: sender } : undefined;
  const protocol = normalizeMessageContent(message.message)?.protocolMessage;
  if (protocol?.type === Type.EPHEMERAL_SETTING) {
    const value = String(protocol.ephemeralExpiration ?? 0);
    return systemContent({ action: 'timer_changed', value }, actor);
  }
  return message.messageStubType ? readStub(message, actor, book) : undefined;
}

/** What a message means; undefined for those by which devices only keep each other up to date. */
export function readEvent(message: WAMessage, book: AddressBook): LiveEvent | undefined {
  if (isUndecrypted(message) || isSealed(message)) return undecryptableEvent(message, book);
  const change = readChange(message, book);
  if (change) return change;
  const content = contentOf(message, book);
  return content && messageEvent(message, content, book);
}

const STATUS_BY_RECEIPT = new Map<string | undefined, LiveReceipt['status']>([
  [undefined, 'delivered'],
  ['inactive', 'delivered'],
  ['read', 'read'],
  ['played', 'played'],
]);

/** One event for each message that a recipient's receipt covers. */
export function readReceipts(stanza: BinaryNode, book: AddressBook): LiveReceipt[] {
  const { from, participant, id, type, t } = stanza.attrs;
  const status = STATUS_BY_RECEIPT.get(type);
  if (!status || !from || book.isOwner(participant ?? from)) return [];
  const listed = getBinaryNodeChildren(getBinaryNodeChild(stanza, 'list'), 'item');
  return [id, ...listed.map((item) => item.attrs.id)].map((id) => {
    const message = { key: { remoteJid: from, participant, id }, messageTimestamp: Number(t) };
    return { ...keyed('receipt', originOf(message, book), book, status), status };
  });
}
