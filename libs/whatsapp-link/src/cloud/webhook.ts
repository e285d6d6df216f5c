import type {
  ContactCard,
  Jid,
  LiveEvent,
  LiveMessage,
  LiveReceipt,
  MessageDetails,
} from '@wakit/contracts';
import { compact, unlessEmpty } from '../compact.js';
import { eventKey } from '../ids.js';
import { plausibleInstant } from '../instant.js';
import { isMedia } from '../outbound.js';
import { writeCard } from '../vcard.js';
import type { Loose } from './loose.js';
import { toCloudRef } from './media.js';

type Content = Pick<LiveMessage, 'type' | 'details' | 'media_ref'> & { text?: string };

const STATUSES = ['sent', 'delivered', 'read', 'played', 'failed'] as const;

/** A user with a username may come with no number, only an id that is scoped to the business. */
function toJid(number: string | undefined, userId?: string): Jid | undefined {
  if (number && /^\+?\d+$/.test(number)) return `${number.replace('+', '')}@s.whatsapp.net`;
  const id = userId ?? number;
  return id ? `${id}@bsuid` : undefined;
}

function timeOf(item: Loose): number {
  return plausibleInstant((item.number('timestamp') ?? 0) * 1000) ?? Date.now();
}

/** Meta has sent hashes both in hex and in base64. */
function toHex(hash: string | undefined): string | undefined {
  if (!hash) return undefined;
  const bytes = Buffer.from(hash, hash.length === 64 ? 'hex' : 'base64');
  return bytes.length === 32 ? bytes.toString('hex') : undefined;
}

function readCard(contact: Loose): ContactCard {
  const values = (list: string, field: string): string[] =>
    contact.list(list).flatMap((item) => item.text(field) ?? []);
  return writeCard(
    contact.at('name').text('formatted_name') ?? '',
    values('phones', 'phone'),
    values('emails', 'email'),
  );
}

function readContent(message: Loose): Content {
  const kind = { type: message.text('type') ?? '' };
  const body = message.at(kind.type);
  if (isMedia(kind)) {
    const [id, sha256] = [body.text('id'), toHex(body.text('sha256'))];
    const media = compact({
      mime_type: body.text('mime_type'),
      name: body.text('filename'),
      sha256,
    });
    return {
      type: kind.type,
      text: body.text('caption'),
      details: { media },
      media_ref: id && toCloudRef({ id, sha256 }),
    };
  }
  switch (kind.type) {
    case 'text':
      return { type: 'text', text: body.text('body') };
    case 'location': {
      const labels = compact({
        name: body.text('name'),
        address: body.text('address'),
        url: body.text('url'),
      });
      const point = {
        latitude: body.number('latitude') ?? 0,
        longitude: body.number('longitude') ?? 0,
      };
      return { type: 'location', details: { location: { ...point, ...labels } } };
    }
    case 'contacts':
      return { type: 'contact', details: { cards: message.list('contacts').map(readCard) } };
    case 'button':
    case 'order':
      return { type: 'business', text: body.text('text') };
    case 'interactive': {
      const reply = body.at(body.text('type') ?? '');
      return { type: 'business', text: reply.text('title') ?? reply.text('response_json') };
    }
    case 'system':
      return {
        type: 'system',
        details: { system: { action: 'notice', value: body.text('body') } },
      };
    default:
      return {
        type: 'unknown',
        details: compact({ type_code: message.list('errors')[0]?.number('code') }),
      };
  }
}

function readContext(context: Loose, chat: Jid): MessageDetails {
  const key_id = context.text('id');
  const author = toJid(context.text('from')) === chat ? { jid: chat } : { jid: null, me: true };
  const forwarded = context.flag('frequently_forwarded')
    ? 5
    : context.flag('forwarded')
      ? 1
      : undefined;
  return compact({ quote: key_id ? { key_id, author } : undefined, forwarded });
}

function readMessage(message: Loose, contacts: Loose[]): LiveEvent | undefined {
  const [id, from, userId] = ['id', 'from', 'from_user_id'].map((name) => message.text(name));
  const contact =
    contacts.find(
      (one) => (from && one.text('wa_id') === from) || (userId && one.text('user_id') === userId),
    ) ?? (!from && !userId && contacts.length === 1 ? contacts[0] : undefined);
  const sender = toJid(from ?? contact?.text('wa_id'), userId ?? contact?.text('user_id'));
  if (!id || !sender) return undefined;
  const origin = {
    chat: sender,
    key_id: id,
    from_me: false,
    sender,
    timestamp: timeOf(message),
    ...compact({ sender_name: contact?.at('profile').text('name') }),
  };
  const target = message.at('reaction').text('message_id');
  if (target) {
    const emoji = message.at('reaction').text('emoji') ?? '';
    return { kind: 'reaction', key: eventKey('reaction', id), ...origin, key_id: target, emoji };
  }
  const { type, text = null, media_ref, ...content } = readContent(message);
  const details = unlessEmpty({
    ...content.details,
    ...readContext(message.at('context'), sender),
  });
  return {
    kind: 'message',
    key: eventKey('message', id),
    ...origin,
    type,
    text,
    ...compact({ details, media_ref }),
  };
}

function readStatus(item: Loose): LiveReceipt | undefined {
  const id = item.text('id');
  const status = STATUSES.find((known) => known === item.text('status'));
  const chat = toJid(item.text('recipient_id'), item.text('recipient_user_id'));
  if (!id || !status || !chat) return undefined;
  const [failure] = item.list('errors');
  const error = failure && {
    code: failure.number('code') ?? 0,
    message:
      failure.at('error_data').text('details') ??
      failure.text('message') ??
      failure.text('title') ??
      '',
  };
  return {
    kind: 'receipt',
    key: eventKey('receipt', id, status, chat),
    chat,
    key_id: id,
    from_me: false,
    sender: chat,
    timestamp: timeOf(item),
    status,
    ...compact({ send_id: item.text('biz_opaque_callback_data'), error }),
  };
}

export interface WebhookReading {
  events: LiveEvent[];
  /** The account's own address. */
  jid?: Jid;
  /** How many items gave no event: malformed ones, and those for another number. */
  ignored: number;
}

export function readWebhook(payload: Loose, phoneNumberId: string): WebhookReading {
  const reading: WebhookReading = { events: [], ignored: 0 };
  for (const change of payload.list('entry').flatMap((entry) => entry.list('changes'))) {
    const value = change.at('value');
    const metadata = value.at('metadata');
    const isOurs = (metadata.text('phone_number_id') ?? phoneNumberId) === phoneNumberId;
    if (isOurs) reading.jid ??= toJid(metadata.text('display_phone_number')?.replace(/\D/g, ''));
    const contacts = value.list('contacts');
    const messages = value.list('messages').map((message) => readMessage(message, contacts));
    for (const event of [...messages, ...value.list('statuses').map(readStatus)]) {
      if (event && isOurs) reading.events.push(event);
      else reading.ignored++;
    }
  }
  return reading;
}
