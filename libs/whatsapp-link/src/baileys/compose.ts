import { randomBytes } from 'node:crypto';
import { Readable } from 'node:stream';
import {
  type ContactCard,
  type Jid,
  jidKind,
  type MessageTarget,
  type OutboundMedia,
  type OutboundMessage,
} from '@wakit/contracts';
import {
  type AnyMediaMessageContent,
  prepareWAMessageMedia,
  proto,
  type WASocket,
} from '@whiskeysockets/baileys';
import type { MediaSource } from '../account.js';
import { compact } from '../compact.js';
import { LinkError } from '../errors.js';
import { openMedia } from '../media.js';
import { readCard } from '../vcard.js';
import type { Context } from './context.js';
import { RecentMessages } from './recent-messages.js';

const { Type } = proto.Message.ProtocolMessage;
const UPLOAD_SILENCE_MS = 60_000;

interface Target {
  key: proto.IMessageKey;
  author: Jid;
  text: string;
}

function contactContent(cards: ContactCard[], contextInfo?: proto.IContextInfo): proto.IMessage {
  const contacts = cards.map((card) => ({ displayName: readCard(card).name, vcard: card.vcard }));
  if (contacts.length === 1) return { contactMessage: { ...contacts[0], contextInfo } };
  return {
    contactsArrayMessage: { displayName: `${contacts.length} contacts`, contacts, contextInfo },
  };
}

/** Builds messages for one chat. Text goes without a link preview, so no link in it is fetched. */
export class Composer {
  constructor(
    private readonly context: Context,
    private readonly socket: WASocket,
    private readonly chat: Jid,
  ) {}

  async compose(message: OutboundMessage, media: MediaSource | undefined): Promise<proto.IMessage> {
    if ('target' in message) return this.#change(message);
    const quoted = message.quote && (await this.#locate(message.quote));
    const contextInfo = quoted && {
      stanzaId: quoted.key.id,
      participant: quoted.author,
      quotedMessage: { conversation: quoted.text },
    };
    const messageContextInfo = { messageSecret: randomBytes(32) };
    return { ...(await this.#content(message, media, contextInfo)), messageContextInfo };
  }

  async #content(
    message: Exclude<OutboundMessage, { target: MessageTarget }>,
    media: MediaSource | undefined,
    contextInfo: proto.IContextInfo | undefined,
  ): Promise<proto.IMessage> {
    switch (message.type) {
      case 'text':
        return { extendedTextMessage: { text: message.text, contextInfo } };
      case 'location': {
        const { latitude: degreesLatitude, longitude: degreesLongitude, name, address } = message;
        return {
          locationMessage: { degreesLatitude, degreesLongitude, name, address, contextInfo },
        };
      }
      case 'contact':
        return contactContent(message.cards, contextInfo);
      case 'template':
        throw new LinkError('UNSUPPORTED_MESSAGE', 'Templates need a Cloud API account.');
      default:
        return this.#upload(message, media, contextInfo);
    }
  }

  async #change(
    message: Extract<OutboundMessage, { target: MessageTarget }>,
  ): Promise<proto.IMessage> {
    const { key } = await this.#locate(message.target, message.type !== 'reaction');
    if (message.type === 'reaction') {
      return { reactionMessage: { key, text: message.emoji, senderTimestampMs: Date.now() } };
    }
    if (!key.fromMe && (message.type === 'edit' || jidKind(this.chat) !== 'group')) {
      throw new LinkError('INVALID_MESSAGE', `Only its author can ${message.type} that message.`);
    }
    if (message.type === 'delete') return { protocolMessage: { type: Type.REVOKE, key } };
    const editedMessage = { conversation: message.text };
    return {
      protocolMessage: { type: Type.MESSAGE_EDIT, key, editedMessage, timestampMs: Date.now() },
    };
  }

  /** Completes a reference from what the account remembers. */
  async #locate(target: MessageTarget, presumeOwn = false): Promise<Target> {
    const { context, chat } = this;
    const book = await context.addressBook([chat, target.sender]);
    const recent = await new RecentMessages(context.keys, book).load([[chat, target.key_id]]);
    const known = recent.get(chat, target.key_id);
    const fromMe = known
      ? known.author === 'me'
      : (target.from_me ?? (presumeOwn && !target.sender));
    const isGroup = jidKind(chat) === 'group';
    const address = fromMe
      ? context.creds.me?.id
      : isGroup
        ? (known?.author ?? target.sender)
        : chat;
    if (!address) {
      const message = `The author of message ${JSON.stringify(target.key_id)} is not known.`;
      throw new LinkError('INVALID_MESSAGE', message, { remedy: 'Name its sender beside its id.' });
    }
    const byLid = isGroup ? (await context.groups.metadata(chat))?.addressingMode : jidKind(chat);
    await book.load(context.keys, [address]);
    const author = byLid === 'lid' ? book.identity(address) : book.resolve(address);
    return {
      key: {
        remoteJid: chat,
        id: target.key_id,
        fromMe,
        participant: isGroup && !fromMe ? author : undefined,
      },
      author,
      text: target.text ?? known?.text ?? '',
    };
  }

  #upload(
    { type, mime_type, caption, file_name, voice }: OutboundMedia,
    media: MediaSource | undefined,
    contextInfo: proto.IContextInfo | undefined,
  ): Promise<proto.IMessage> {
    const stream = Readable.from(openMedia(media, this.context.maxMediaBytes));
    const fields = compact({
      mimetype: mime_type,
      caption,
      fileName: file_name,
      ptt: voice,
      contextInfo,
    });
    return prepareWAMessageMedia(
      { [type]: { stream }, ...fields } as unknown as AnyMediaMessageContent,
      {
        upload: this.socket.waUploadToServer,
        mediaUploadTimeoutMs: UPLOAD_SILENCE_MS,
      },
    );
  }
}
