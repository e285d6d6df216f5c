import type { LiveEvent, Party, SourceRecord } from '@wakit/contracts';
import { compact } from './compact.js';

/** The event itself, without the names that came with it. */
export function mainRecord(event: LiveEvent): SourceRecord | undefined {
  const { chat, key_id, from_me, sender, timestamp } = event;
  const update = { kind: 'update', chat, key_id, timestamp } as const;
  const by: Party = from_me ? { jid: null, me: true } : { jid: sender };
  switch (event.kind) {
    case 'message': {
      const { type, text, details } = event;
      const thumbnail = event.thumbnail ? Buffer.from(event.thumbnail, 'base64') : undefined;
      const status = from_me && type !== 'system' ? ('sent' as const) : undefined;
      const extras = compact({ status, details, thumbnail });
      return { kind: 'message', chat, key_id, from_me, sender, timestamp, type, text, ...extras };
    }
    case 'edit':
      return { ...update, change: 'edit', by, text: event.text };
    case 'delete':
      return { ...update, change: 'delete', by, scope: 'everyone' };
    case 'reaction':
      return { ...update, change: 'reaction', by, emoji: event.emoji };
    case 'receipt':
      // In a group, one member's receipt does not give the message's status.
      if (event.status === 'failed' || sender !== chat) return undefined;
      return { ...update, change: 'status', status: event.status };
    case 'undecryptable':
      return undefined;
  }
}

/** What an archive should learn from an event: aliases first, then names, then the event. */
export function toSourceRecords(event: LiveEvent): SourceRecord[] {
  const { chat, chat_name, sender, sender_name, aliases = [] } = event;
  const records: SourceRecord[] = aliases.map((alias) => ({ kind: 'alias', ...alias }));
  if (chat_name) records.push({ kind: 'chat', jid: chat, name: chat_name });
  if (sender && sender_name) records.push({ kind: 'contact', jid: sender, push_name: sender_name });
  const main = mainRecord(event);
  return main ? [...records, main] : records;
}
