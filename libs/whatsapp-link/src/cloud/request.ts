import {
  jidKind,
  jidUser,
  type LiveEvent,
  type MessageDetails,
  type OutboundMessage,
} from '@wakit/contracts';
import { compact, unlessEmpty } from '../compact.js';
import { LinkError } from '../errors.js';
import { eventKey } from '../ids.js';
import { isMedia } from '../outbound.js';
import { readCard } from '../vcard.js';

const MAX_TEXT = 4096;
const MAX_CAPTION = 1024;

function checkLength(what: string, text: string | undefined, limit: number): void {
  if (text && text.length > limit && [...text].length > limit) {
    throw new LinkError(
      'INVALID_MESSAGE',
      `The Cloud API takes at most ${limit} characters of ${what}.`,
    );
  }
}

/** Refuses what Meta would, before anything is uploaded. */
export function checkForCloud(message: OutboundMessage): void {
  if (message.type === 'edit' || message.type === 'delete') {
    throw new LinkError('UNSUPPORTED_MESSAGE', `The Cloud API cannot ${message.type} a message.`);
  }
  if (jidKind(message.to) !== 'person' && !message.to.endsWith('@bsuid')) {
    throw new LinkError(
      'UNSUPPORTED_MESSAGE',
      'A Cloud API account cannot write to a group or a LID.',
    );
  }
  if (message.type === 'text') checkLength('text', message.text, MAX_TEXT);
  if (isMedia(message)) checkLength('caption', message.caption, MAX_CAPTION);
}

function contentOf(message: OutboundMessage, mediaId: string | undefined): unknown {
  switch (message.type) {
    case 'text':
      return { body: message.text };
    case 'location': {
      const { latitude, longitude, name, address } = message;
      return { latitude, longitude, name, address };
    }
    case 'contact':
      return message.cards.map(readCard).map(({ name, phones }) => ({
        name: { formatted_name: name, first_name: name },
        phones: phones.map((phone) => ({ phone })),
      }));
    case 'reaction':
      return { message_id: message.target.key_id, emoji: message.emoji };
    case 'template':
      return {
        name: message.name,
        language: { code: message.language },
        components: message.components,
      };
    case 'edit':
    case 'delete':
      return undefined;
    default:
      return compact({
        id: mediaId,
        caption: message.caption,
        filename: message.type === 'document' ? message.file_name : undefined,
        voice: message.type === 'audio' ? message.voice : undefined,
      });
  }
}

/** The body of a call to `/messages`. The caller's id comes back in each status. */
export function toRequest(message: OutboundMessage, mediaId?: string): object {
  const type = message.type === 'contact' ? 'contacts' : message.type;
  return {
    messaging_product: 'whatsapp',
    [message.to.endsWith('@bsuid') ? 'recipient' : 'to']: jidUser(message.to),
    type,
    [type]: contentOf(message, mediaId),
    biz_opaque_callback_data: message.id,
    ...(message.quote && { context: { message_id: message.quote.key_id } }),
  };
}

function detailsOf(message: OutboundMessage): MessageDetails {
  if (isMedia(message))
    return { media: compact({ mime_type: message.mime_type, name: message.file_name }) };
  if (message.type === 'contact') return { cards: message.cards };
  if (message.type !== 'location') return {};
  const { latitude, longitude, name, address } = message;
  return { location: { latitude, longitude, ...compact({ name, address }) } };
}

/** An accepted send as an event of the owner's. */
export function sentEvent(message: OutboundMessage, wamid: string, timestamp: number): LiveEvent {
  const origin = { chat: message.to, from_me: true, sender: null, timestamp };
  if (message.type === 'reaction') {
    const { target, emoji } = message;
    return {
      kind: 'reaction',
      key: eventKey('reaction', wamid),
      ...origin,
      key_id: target.key_id,
      emoji,
    };
  }
  const quote = message.quote && {
    key_id: message.quote.key_id,
    author: message.quote.from_me ? { jid: null, me: true } : { jid: message.to },
  };
  const details = unlessEmpty(compact({ ...detailsOf(message), quote }));
  const { text, caption, name } = message as { text?: string; caption?: string; name?: string };
  const isTemplate = message.type === 'template';
  return {
    kind: 'message',
    key: eventKey('message', wamid),
    ...origin,
    key_id: wamid,
    type: isTemplate ? 'business' : (message.type as 'text'),
    text: (isTemplate ? name : (text ?? caption)) ?? null,
    ...compact({ details }),
  };
}
