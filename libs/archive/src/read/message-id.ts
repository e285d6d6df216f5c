import type { Jid } from '@wakit/contracts';
import { DEFAULT_ACCOUNT } from '../write/registry.js';
import type { ChatEntry } from './directory.js';

// An id reads `[account:]chat/author/key`. A message that has no key, or shares it, adds
// `~position`, and a hash of its text where it has no key.

function shortHash(text: string): string {
  let hash = 0x811c9dc5;
  for (let index = 0; index < text.length; index++)
    hash = Math.imul(hash ^ text.charCodeAt(index), 0x01000193);
  return (hash >>> 0).toString(36);
}

const withoutSlash = (text: string): string =>
  text.includes('/') ? text.replaceAll('/', '%2F') : text;

export interface Identity {
  key: string | null;
  fromMe: boolean;
  sender: Jid | null;
  isTwin: boolean;
  position: number;
  text: string | null;
}

export function messageId(
  chat: ChatEntry,
  { key, fromMe, sender, isTwin, position, text }: Identity,
): string {
  const place = chat.account === DEFAULT_ACCOUNT ? chat.jid : `${chat.account}:${chat.jid}`;
  const author = fromMe ? 'out' : sender === null || sender === chat.jid ? 'in' : sender;
  const own =
    key === null ? `${shortHash(text ?? '')}~${position}` : isTwin ? `${key}~${position}` : key;
  return `${withoutSlash(place)}/${withoutSlash(author)}/${own}`;
}

/** What narrows an id down to a few rows. */
export function parseMessageId(id: string): { key: string; position: number | null } {
  const own = id.split('/').slice(2).join('/');
  const [, position] = /~(\d+)$/.exec(own) ?? [];
  return { key: own, position: position ? Number(position) : null };
}
