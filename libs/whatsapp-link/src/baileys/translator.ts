import { type Jid, jidKind, type LiveEvent } from '@wakit/contracts';
import {
  type BinaryNode,
  normalizeMessageContent,
  proto,
  type WAMessage,
} from '@whiskeysockets/baileys';
import { type AddressBook, personalJid } from './addresses.js';
import type { Context } from './context.js';
import {
  addressesIn,
  authorIdentity,
  isUndecrypted,
  messageEvent,
  originOf,
  readEvent,
  readReceipts,
  undecryptableEvent,
} from './events.js';
import { RecentMessages } from './recent-messages.js';
import { openSealedEdit } from './sealed-edit.js';

const { MESSAGE_EDIT } = proto.Message.SecretEncryptedMessage.SecretEncType;

function targetOf({ message }: WAMessage): proto.IMessageKey {
  const content = normalizeMessageContent(message);
  return content?.protocolMessage?.key ?? content?.secretEncryptedMessage?.targetMessageKey ?? {};
}

/** A group's list of members gives numbers for LIDs, and Baileys does not keep them. */
async function learnFromGroups(
  { groups }: Context,
  addresses: ReadonlySet<Jid>,
  book: AddressBook,
): Promise<void> {
  const chats = [...addresses].filter((jid) => jidKind(jid) === 'group');
  const members = await Promise.all(chats.map((jid) => groups.members(jid)));
  for (const { id, phoneNumber } of members.flat()) {
    if (addresses.has(id) && book.resolve(id) === id) book.learn(id, phoneNumber);
  }
}

/** Turns one batch of messages into events, with all that the account knows about them. */
export class Translator {
  private constructor(
    private readonly context: Context,
    private readonly book: AddressBook,
    private readonly recent: RecentMessages,
  ) {}

  static async prepare(
    context: Context,
    messages: WAMessage[],
    receipts: BinaryNode[] = [],
  ): Promise<Translator> {
    const addresses = [
      ...messages.flatMap(addressesIn),
      ...receipts.flatMap(({ attrs }) => [attrs.from, attrs.participant]),
    ].flatMap((address) => (address ? personalJid(address) : []));
    const book = await context.addressBook(addresses);
    for (const { key } of messages) book.learn(key.participant, key.participantAlt);
    await learnFromGroups(context, new Set(addresses), book);
    const wanted = messages.flatMap((message) => {
      const { chat, key_id } = originOf(message, book);
      const ids = [key_id, targetOf(message).id].filter((id) => typeof id === 'string');
      return ids.map((id): [string, string] => [chat, id]);
    });
    return new Translator(context, book, await new RecentMessages(context.keys, book).load(wanted));
  }

  /** Whether this very message has been stored before. */
  hasSeen(message: WAMessage): boolean {
    const origin = originOf(message, this.book);
    return (
      this.recent.get(origin.chat, origin.key_id)?.author === authorIdentity(origin, this.book)
    );
  }

  receiptEvents(stanza: BinaryNode): LiveEvent[] {
    return readReceipts(stanza, this.book);
  }

  async messageEvents(message: WAMessage): Promise<LiveEvent[]> {
    if (isUndecrypted(message) && this.hasSeen(message)) return [];
    const event = this.#read(message);
    if (event && !isUndecrypted(message)) {
      this.recent.add(message, event.kind === 'message' ? event.text : null);
    }
    if (!event) return [];
    if (!(await this.#isPermitted(event, targetOf(message)))) {
      this.context.warn(`Ignored an attempt to ${event.kind} someone else's message.`);
      return [];
    }
    const chat_name =
      jidKind(event.chat) === 'group' && (await this.context.groups.subject(event.chat));
    return [chat_name ? { ...event, chat_name } : event];
  }

  #read(message: WAMessage): LiveEvent | undefined {
    try {
      const sealed = normalizeMessageContent(message.message)?.secretEncryptedMessage;
      if (sealed?.secretEncType !== MESSAGE_EDIT) return readEvent(message, this.book);
      const { chat, sender } = originOf(message, this.book);
      const secret = this.recent.get(chat, sealed.targetMessageKey?.id ?? '')?.secret;
      const edit =
        secret && openSealedEdit(sealed, Buffer.from(secret, 'base64'), this.book.forms(sender));
      return edit
        ? readEvent({ ...message, message: edit }, this.book)
        : undecryptableEvent(message, this.book);
    } catch (error) {
      // One malformed message must neither vanish nor hold up the rest.
      this.context.warn('A message could not be understood.', error);
      return messageEvent(message, { type: 'unknown' }, this.book);
    }
  }

  /** Only its author may edit a message. A group's admins may delete it too. */
  async #isPermitted(event: LiveEvent, target: proto.IMessageKey): Promise<boolean> {
    if (event.kind !== 'edit' && event.kind !== 'delete') return true;
    const author = this.recent.get(event.chat, event.key_id)?.author;
    const isAuthor = author ? author === authorIdentity(event, this.book) : Boolean(target.fromMe);
    if (isAuthor || jidKind(event.chat) === 'channel') return true;
    if (event.kind === 'edit' || jidKind(event.chat) !== 'group') return false;
    return this.context.groups.isAdmin(event.chat, this.book.forms(event.sender));
  }
}
