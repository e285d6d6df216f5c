import { type Jid, type OutboundMessage, WakitError } from '@wakit/contracts';
import type { DueDelivery, NewOutboxMessage } from '@wakit/webhook-hooks';
import { checkOutbound, newMessageId, toRecipientJid } from '@wakit/whatsapp-link';
import type { AccountSettings } from '../accounts/settings.js';

export const MEDIA_TYPES = ['image', 'video', 'audio', 'document', 'sticker'] as const;

export type Fields = Record<string, unknown>;

/** What the outbox keeps of a message. */
export interface QueuedContent {
  message: OutboundMessage;
  /** Its file, in the account's media. */
  media_name?: string;
}

export const invalidMessage = (problem: string, remedy?: string): WakitError =>
  new WakitError('INVALID_MESSAGE', problem, { kind: 'usage', remedy });

/** Senders written in Go or with forms leave a field empty rather than out. */
export const given = (value: unknown): boolean =>
  value !== undefined && value !== null && value !== '';

/** A message is named by its id alone, or by an object that says more. */
const asTarget = (value: unknown): unknown =>
  typeof value === 'string' ? { key_id: value } : value;

function recipient(to: unknown, countryCode: string | undefined): Jid {
  if (typeof to === 'string' || typeof to === 'number') return toRecipientJid(`${to}`, countryCode);
  throw invalidMessage('"to" is missing.', 'Give a phone number or a JID.');
}

/** Checks the fields of a request or a reply, and gives the message a WhatsApp id. */
export function readMessage(fields: Fields, countryCode: string | undefined): OutboundMessage {
  const { account_id, send_message, to, type, quote, target, ...content } = fields;
  return checkOutbound({
    ...content,
    id: newMessageId(),
    to: recipient(to, countryCode),
    type: given(type) ? type : 'text',
    ...(given(quote) && { quote: asTarget(quote) }),
    ...(given(target) && { target: asTarget(target) }),
  });
}

export interface ReplyRules {
  countryCode: string | undefined;
  findAccount(id: string): AccountSettings | undefined;
}

/** By default a reply goes to the chat, and from the account, of the event that it answers. */
export function readReply(
  reply: Fields,
  delivery: DueDelivery,
  rules: ReplyRules,
): Omit<NewOutboxMessage, 'id'> {
  const accountId = String(given(reply.account_id) ? reply.account_id : delivery.account_id).trim();
  const account = rules.findAccount(accountId);
  if (!account || (delivery.owner !== null && account.owner !== delivery.owner)) {
    throw invalidMessage(`There is no account "${accountId.slice(0, 64)}".`);
  }
  if (MEDIA_TYPES.some((type) => type === reply.type)) {
    throw invalidMessage(`A reply cannot carry a file: call /api/send/${String(reply.type)}.`);
  }
  const to = given(reply.to) ? reply.to : delivery.chat;
  const message = readMessage({ ...reply, to }, rules.countryCode);
  return { accountId, chat: message.to, content: { message } satisfies QueuedContent };
}
