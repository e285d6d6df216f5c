import type { ContactCard, Media, MessageDetails, MessageType, Quote } from '@wakit/contracts';
import { normalizeMessageContent, proto, toNumber } from '@whiskeysockets/baileys';
import { compact, unlessEmpty } from '../compact.js';
import type { AddressBook } from './addresses.js';
import type { RemoteFile } from './media-download.js';

export interface Content {
  type: MessageType;
  text?: string | null;
  details?: MessageDetails;
  file?: RemoteFile;
  thumbnail?: Uint8Array | null;
}

type AnyMedia = proto.Message.IImageMessage &
  Pick<proto.Message.IVideoMessage, 'seconds'> &
  Pick<proto.Message.IDocumentMessage, 'fileName'>;

/** Fields that travel beside a message, or alone, and show nothing in a chat. */
const SILENT_FIELDS = new Set([
  'messageContextInfo',
  'senderKeyDistributionMessage',
  'fastRatchetKeySenderKeyDistributionMessage',
  'protocolMessage',
  'keepInChatMessage',
  'stickerSyncRmrMessage',
]);

const fieldsOf = (message: proto.IMessage): [string, unknown][] =>
  Object.entries(message).filter(
    ([name, value]) => value !== null && value !== undefined && !SILENT_FIELDS.has(name),
  );

export function contextOf(wrapped: proto.IMessage | null | undefined): proto.IContextInfo {
  const [[, body] = []] = fieldsOf(normalizeMessageContent(wrapped) ?? {});
  return (body as { contextInfo?: proto.IContextInfo | null } | undefined)?.contextInfo ?? {};
}

export function remoteFile(
  keyType: RemoteFile['keyType'],
  { url, directPath, mediaKey, fileSha256, fileLength }: AnyMedia,
): RemoteFile {
  const fields = compact({
    url,
    directPath,
    mediaKey: Buffer.from(mediaKey ?? []).toString('base64'),
    sha256: Buffer.from(fileSha256 ?? []).toString('hex'),
    size: toNumber(fileLength) || null,
  });
  return { keyType, ...fields };
}

function mediaContent(type: MessageType, keyType: RemoteFile['keyType'], body: AnyMedia): Content {
  const file = remoteFile(keyType, body);
  const media: Media = compact({
    mime_type: body.mimetype,
    name: body.fileName,
    size: file.size,
    sha256: file.sha256,
    duration: body.seconds || null,
    width: body.width || null,
    height: body.height || null,
    view_once: body.viewOnce || null,
  });
  return {
    type,
    text: body.caption,
    details: { media },
    file: file.url || file.directPath ? file : undefined,
    thumbnail: body.jpegThumbnail,
  };
}

function readMedia(message: proto.IMessage): Content | undefined {
  const { imageMessage, audioMessage, documentMessage, stickerMessage } = message;
  const video = message.videoMessage ?? message.ptvMessage;
  if (imageMessage) return mediaContent('image', 'Image', imageMessage);
  if (video) return mediaContent(video.gifPlayback ? 'gif' : 'video', 'Video', video);
  if (audioMessage) return mediaContent('audio', 'Audio', audioMessage);
  if (documentMessage) return mediaContent('document', 'Document', documentMessage);
  return stickerMessage ? mediaContent('sticker', 'Image', stickerMessage) : undefined;
}

function readText({
  conversation,
  extendedTextMessage: extended,
}: proto.IMessage): Content | undefined {
  if (!extended)
    return typeof conversation === 'string' ? { type: 'text', text: conversation } : undefined;
  const { text, matchedText: url, title, description, jpegThumbnail: thumbnail } = extended;
  const link = unlessEmpty(compact({ url, title, description }));
  return { type: 'text', text, details: { link }, thumbnail };
}

function readPlace({ locationMessage, liveLocationMessage }: proto.IMessage): Content | undefined {
  const place: proto.Message.ILocationMessage | null | undefined =
    locationMessage ?? liveLocationMessage;
  if (!place) return undefined;
  const location = {
    latitude: place.degreesLatitude ?? 0,
    longitude: place.degreesLongitude ?? 0,
    ...compact({ name: place.name, address: place.address, url: place.url }),
  };
  return {
    type: locationMessage ? 'location' : 'live_location',
    text: place.comment ?? liveLocationMessage?.caption,
    details: { location },
    thumbnail: place.jpegThumbnail,
  };
}

function readCards({ contactMessage, contactsArrayMessage }: proto.IMessage): Content | undefined {
  const cards = (contactMessage ? [contactMessage] : contactsArrayMessage?.contacts)?.map(
    ({ displayName, vcard }): ContactCard => ({
      ...compact({ name: displayName }),
      vcard: vcard ?? '',
    }),
  );
  return cards && { type: 'contact', details: { cards } };
}

function readPoll(message: proto.IMessage): Content | undefined {
  const poll =
    message.pollCreationMessage ??
    message.pollCreationMessageV2 ??
    message.pollCreationMessageV3 ??
    message.pollCreationMessageV5;
  if (!poll) return undefined;
  const options = (poll.options ?? []).map(({ optionName }) => ({
    name: optionName ?? '',
    votes: 0,
  }));
  const selectable = poll.selectableOptionsCount ?? 0;
  return { type: 'poll', text: poll.name, details: { poll: { selectable, options } } };
}

function readOther(message: proto.IMessage): Content {
  const businessText =
    message.buttonsResponseMessage?.selectedDisplayText ??
    message.templateButtonReplyMessage?.selectedDisplayText ??
    message.listResponseMessage?.title ??
    message.interactiveResponseMessage?.body?.text ??
    message.buttonsMessage?.contentText ??
    message.listMessage?.description ??
    message.interactiveMessage?.body?.text ??
    message.templateMessage?.hydratedTemplate?.hydratedContentText ??
    message.orderMessage?.message ??
    message.productMessage?.product?.title;
  if (typeof businessText === 'string') return { type: 'business', text: businessText };
  if (message.groupInviteMessage)
    return { type: 'invite', text: message.groupInviteMessage.caption };
  if (message.eventMessage) return { type: 'event', text: message.eventMessage.name };
  if (message.pinInChatMessage?.type === proto.Message.PinInChatMessage.Type.PIN_FOR_ALL) {
    return { type: 'system', details: { system: { action: 'message_pinned' } } };
  }
  if (message.albumMessage) return { type: 'album' };
  return { type: message.call ? 'call' : 'unknown' };
}

function readBody(wrapped: proto.IMessage | null | undefined): Content | undefined {
  const message = normalizeMessageContent(wrapped);
  if (!message || fieldsOf(message).length === 0) return undefined;
  return (
    readMedia(message) ??
    readPlace(message) ??
    readCards(message) ??
    readPoll(message) ??
    readText(message) ??
    readOther(message)
  );
}

function readQuote(context: proto.IContextInfo, book: AddressBook): Quote | undefined {
  if (!context.stanzaId) return undefined;
  const quoted = readBody(context.quotedMessage);
  const chat = context.remoteJid && book.resolve(context.remoteJid);
  return {
    key_id: context.stanzaId,
    author: book.party(context.participant),
    ...compact({ chat, type: quoted?.type, text: quoted?.text }),
  };
}

function isViewOnce(wrapped: proto.IMessage): boolean {
  const message = wrapped.ephemeralMessage?.message ?? wrapped;
  return Boolean(
    message.viewOnceMessage ?? message.viewOnceMessageV2 ?? message.viewOnceMessageV2Extension,
  );
}

/** What a message shows in a chat; undefined if it shows nothing. */
export function readContent(wrapped: proto.IMessage, book: AddressBook): Content | undefined {
  const content = readBody(wrapped);
  if (!content) return undefined;
  if (content.details?.media && isViewOnce(wrapped)) content.details.media.view_once = true;
  const context = contextOf(wrapped);
  const details = compact({
    ...content.details,
    quote: readQuote(context, book),
    mentions: context.mentionedJid?.map((jid) => book.party(jid)),
    forwarded: context.isForwarded ? context.forwardingScore || 1 : null,
    expires_in: context.expiration || null,
  });
  return { ...content, details: unlessEmpty(details) };
}
