import type { Instant } from '@wakit/contracts';
import { proto, type WAMessageKey } from '@whiskeysockets/baileys';
import type { Context } from './context.js';
import type { KeyStore } from './key-store.js';

/** For as long as a recipient may ask for a message again, or a caller may repeat its id. */
const KEPT_MS = 14 * 86_400_000;

export interface SentMessage {
  chat: string;
  message: proto.IMessage;
  acknowledgedAt?: Instant;
}

interface Stored {
  chat: string;
  content: string;
  acknowledged_at?: Instant;
}

export function stageSent(
  keys: KeyStore,
  id: string,
  { chat, message, acknowledgedAt }: SentMessage,
): void {
  const content = Buffer.from(proto.Message.encode(message).finish()).toString('base64');
  const stored: Stored = { chat, content, acknowledged_at: acknowledgedAt };
  keys.stage({ type: 'sent', id, value: JSON.stringify(stored), expiresAt: Date.now() + KEPT_MS });
}

export async function readSent(keys: KeyStore, id: string): Promise<SentMessage | undefined> {
  const text = await keys.readOne('sent', id);
  if (text === undefined) return undefined;
  const { chat, content, acknowledged_at } = JSON.parse(text) as Stored;
  const message = proto.Message.decode(Buffer.from(content, 'base64'));
  return { chat, message, acknowledgedAt: acknowledged_at };
}

/** A sent message, for someone who could not decrypt it. Only its own chat can have it. */
export async function messageForRetry(
  context: Context,
  { id, remoteJid }: WAMessageKey,
): Promise<proto.IMessage | undefined> {
  const sent = id && /^[\w-]+$/.test(id) ? await readSent(context.keys, id) : undefined;
  if (!sent || !remoteJid) return undefined;
  const book = await context.addressBook([sent.chat, remoteJid]);
  return book.identity(sent.chat) === book.identity(remoteJid) ? sent.message : undefined;
}
