import {
  type ContactCard,
  jidKind,
  type Media,
  type MessageDetails,
  type MessageType,
  normalizeJid,
  type Party,
  type SourceMessage,
} from '@wakit/contracts';
import { knownInstant, positive, vcardName, withoutEmpty } from '../values.js';
import type { Proto } from './proto.js';

// WhatsApp's `Message`: what a message says, in the form in which phones send it.

export interface Content extends Pick<SourceMessage, 'type' | 'text' | 'thumbnail'> {
  details: MessageDetails;
  /** Its `ContextInfo`: what it quotes and whom it mentions. */
  context?: Proto;
}

type MediaFields = Partial<Record<keyof Media | 'caption', number>>;

const Field = { text: 1, protocol: 12, thumbnail: 16, context: 17 } as const;
const Protocol = { key: 1, type: 2, edited: 14, editedAt: 15 } as const;
const [REVOKE, EDIT] = [0, 14];
const GIF_PLAYBACK = 8;

const VIEW_ONCE_WRAPPERS = [37, 55, 59];
/** Disappearing, captioned, edited and other messages hold the real one in their field 1. */
const WRAPPERS = [...VIEW_ONCE_WRAPPERS, 40, 53, 58, 62, 67, 74, 91];
/** Keys and device lists, which travel with any content. */
const BOOKKEEPING = [2, 15, 35];
const MAX_WRAPPING = 8;

const VIDEO = { mime_type: 2, sha256: 3, size: 4, duration: 5, caption: 7, height: 9, width: 10 };

function usual(
  part: Proto,
  type: MessageType,
  text?: string,
  details: MessageDetails = {},
): Content {
  const picture = part.blob(Field.thumbnail);
  const thumbnail = picture?.[0] === 0xff && picture[1] === 0xd8 ? picture : undefined;
  return { type, text: text ?? null, details, thumbnail, context: part.message(Field.context) };
}

function file(part: Proto, type: MessageType, fields: MediaFields): Content {
  const amount = (field = 0): number | undefined => positive(part.number(field) ?? null);
  const hash = part.blob(fields.sha256 ?? 0);
  const media = withoutEmpty({
    mime_type: part.text(fields.mime_type ?? 0),
    name: part.text(fields.name ?? 0),
    size: amount(fields.size),
    sha256: hash?.length === 32 ? Buffer.from(hash).toString('hex') : undefined,
    duration: amount(fields.duration),
    width: amount(fields.width),
    height: amount(fields.height),
  });
  return usual(part, type, part.text(fields.caption ?? 0), { media });
}

function card(part: Proto): ContactCard {
  const vcard = part.text(16) ?? '';
  return { name: part.text(1) ?? vcardName(vcard), vcard };
}

function place(part: Proto, type: MessageType, text?: string, words: object = {}): Content {
  const [latitude = NaN, longitude = NaN] = [part.number(1), part.number(2)];
  if (!Number.isFinite(latitude + longitude)) return usual(part, type, text);
  return usual(part, type, text, { location: { latitude, longitude, ...withoutEmpty(words) } });
}

function linkText(part: Proto): Content {
  const link = withoutEmpty({ url: part.text(2), title: part.text(6), description: part.text(5) });
  return usual(part, 'text', part.text(1), Object.keys(link).length > 0 ? { link } : {});
}

function poll(part: Proto): Content {
  const options = part.messages(3).map((option) => ({ name: option.text(1) ?? '', votes: 0 }));
  const details = { poll: { selectable: part.number(4), options } };
  return { ...usual(part, 'poll', part.text(2), details), context: part.message(5) };
}

const KINDS = new Map<number, (part: Proto) => Content>([
  [
    3,
    (part) =>
      file(part, 'image', { mime_type: 2, caption: 3, sha256: 4, size: 5, height: 6, width: 7 }),
  ],
  [4, (part) => usual(part, 'contact', undefined, { cards: [card(part)] })],
  [
    5,
    (part) =>
      place(part, 'location', part.text(11), {
        name: part.text(3),
        address: part.text(4),
        url: part.text(5),
      }),
  ],
  [6, linkText],
  [7, (part) => file(part, 'document', { mime_type: 2, sha256: 4, size: 5, name: 8, caption: 20 })],
  [8, (part) => file(part, 'audio', { mime_type: 2, sha256: 3, size: 4, duration: 5 })],
  [9, (part) => file(part, part.number(GIF_PLAYBACK) ? 'gif' : 'video', VIDEO)],
  [13, (part) => usual(part, 'contact', undefined, { cards: part.messages(2).map(card) })],
  [18, (part) => place(part, 'live_location', part.text(6))],
  [26, (part) => file(part, 'sticker', { sha256: 2, mime_type: 5, height: 6, width: 7, size: 9 })],
  [49, poll],
  [60, poll],
  [64, poll],
  [66, (part) => file(part, 'video', VIDEO)],
  [75, (part) => usual(part, 'event', part.text(3))],
  [83, (part) => usual(part, 'album')],
]);

function unknown(type_code?: number): Content {
  return { type: 'unknown', text: null, details: type_code === undefined ? {} : { type_code } };
}

/** An edit or a deletion, which names the key that the message had. */
function afterthought(part: Proto, depth: number): Content {
  const original_key_id = part.message(Protocol.key)?.text(3);
  const type = part.number(Protocol.type) ?? REVOKE;
  if (type === REVOKE && original_key_id) {
    return {
      type: 'deleted',
      text: null,
      details: { deleted: { scope: 'everyone', original_key_id } },
    };
  }
  const edited = part.message(Protocol.edited);
  if (type !== EDIT || !edited) return unknown(Field.protocol);
  const content = readContent(edited, depth + 1);
  const timestamp = knownInstant(part.number(Protocol.editedAt) ?? null);
  content.details.edited = { timestamp, original_key_id };
  return content;
}

/** Content of a kind that is not known has type `unknown`, and its field's number as `type_code`. */
export function readContent(message: Proto, depth = 0): Content {
  const fields = message.fields().filter((field) => !BOOKKEEPING.includes(field));
  for (const field of depth < MAX_WRAPPING ? fields : []) {
    if (field === Field.text)
      return { type: 'text', text: message.text(field) ?? null, details: {} };
    const part = message.message(field);
    const read = KINDS.get(field);
    if (part && read) return read(part);
    if (part && field === Field.protocol) return afterthought(part, depth);
    const inner = WRAPPERS.includes(field) ? part?.message(1) : undefined;
    if (!inner) continue;
    const content = readContent(inner, depth + 1);
    if (VIEW_ONCE_WRAPPERS.includes(field)) (content.details.media ??= {}).view_once = true;
    return content;
  }
  return unknown(fields[0]);
}

/** A chat with one person has one other author. A LID and a number cannot be compared. */
function quotedAuthor(address: string | undefined, chat: string): Party {
  const jid = address ? normalizeJid(address) : null;
  const isOwner = jid !== null && jid !== chat && jidKind(jid) === jidKind(chat);
  return isOwner ? { jid: null, me: true } : { jid };
}

/** What a message's context adds to its details. */
export function readContext(context: Proto, chat: string): MessageDetails {
  const [key, author, otherChat] = [context.text(1), context.text(2), context.text(4)];
  const original = context.message(3);
  const copy = original && readContent(original);
  const mentions = context.texts(15).map((jid) => ({ jid: normalizeJid(jid) }));
  return withoutEmpty({
    quote: key
      ? {
          key_id: key,
          author: quotedAuthor(author, otherChat ?? chat),
          chat: otherChat === chat ? undefined : otherChat,
          type: copy?.type,
          text: copy?.text ?? undefined,
        }
      : undefined,
    mentions: mentions.length > 0 ? mentions : undefined,
    forwarded: context.number(22) ? Math.max(context.number(21) ?? 1, 1) : undefined,
    expires_in: positive(context.number(25) ?? null),
  });
}
