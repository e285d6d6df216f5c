import {
  type Jid,
  jidKind,
  type LiveEvent,
  type LiveMessage,
  withIsoTimes,
} from '@wakit/contracts';

/** To the second, as WhatsHooked writes it. */
export const isoSeconds = (instant: number): string =>
  `${new Date(instant).toISOString().slice(0, -5)}Z`;

const TYPE_BY_KIND = {
  edit: 'message.edited',
  delete: 'message.deleted',
  reaction: 'message.reaction',
  undecryptable: 'message.undecryptable',
};

function messageEventType({ type, chat, from_me }: LiveMessage): string {
  if (type === 'system') return 'message.notice';
  if (from_me) return 'message.sent';
  // A reply to these would be posted as a status or refused, so they are no ordinary messages.
  const kind = jidKind(chat);
  return kind === 'status' || kind === 'channel' ? `${kind}.received` : 'message.received';
}

export function eventType(event: LiveEvent): string {
  if (event.kind === 'message') return messageEventType(event);
  if (event.kind !== 'receipt') return TYPE_BY_KIND[event.kind];
  return event.status === 'failed' ? 'message.failed' : 'message.status';
}

function ownFields(event: LiveEvent, mediaUrl: string | undefined): Record<string, unknown> {
  switch (event.kind) {
    case 'message': {
      const details = withIsoTimes(event.details);
      const media = mediaUrl ? { ...details?.media, url: mediaUrl } : details?.media;
      return { type: event.type, ...details, media };
    }
    case 'reaction':
      return { emoji: event.emoji };
    case 'receipt':
      return { status: event.status, error: event.error };
    default:
      return {};
  }
}

export interface PayloadContext {
  accountId: string;
  /** Empty where it is not known. */
  ownJid: Jid;
  mediaUrl?: string;
}

/** WhatsHooked's nine fields, always present, and then ours. */
export function livePayload(event: LiveEvent, context: PayloadContext): Record<string, unknown> {
  const { accountId, ownJid, mediaUrl } = context;
  const isGroup = jidKind(event.chat) === 'group';
  return {
    account_id: accountId,
    message_id: event.key_id,
    from: event.from_me ? ownJid : (event.sender ?? event.chat),
    to: isGroup || event.from_me ? event.chat : ownJid,
    text: ('text' in event && event.text) || '',
    timestamp: isoSeconds(event.timestamp),
    is_group: isGroup,
    group_name: (isGroup && event.chat_name) || '',
    sender_name: event.sender_name ?? '',
    chat: event.chat,
    from_me: event.from_me,
    ...ownFields(event, mediaUrl),
  };
}

/** What `hooks test` sends. Its numbers are from a range that is reserved for fiction. */
export function samplePayload(now: number): Record<string, unknown> {
  const sender = '12025550100@s.whatsapp.net';
  const message: LiveMessage = {
    kind: 'message',
    key: 'sample',
    key_id: '3EB0000000000000000000',
    chat: sender,
    sender,
    sender_name: 'wakit',
    from_me: false,
    timestamp: now,
    type: 'text',
    text: 'This is a test message from wakit-hooks.',
  };
  const context = { accountId: 'test', ownJid: '12025550199@s.whatsapp.net' };
  return { event: eventType(message), sequence: 0, ...livePayload(message, context), test: true };
}
