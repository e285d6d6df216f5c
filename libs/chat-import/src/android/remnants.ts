import { normalizeJid, type SourceRecord } from '@wakit/contracts';
import type { Store } from '../sqlite/store.js';
import type { Addresses } from './addresses.js';

interface IndexEntry {
  docid: number;
  text: string;
  chat: number | string | null;
  key_id: string | null;
}

interface Layout {
  messages: string;
  chat: string;
  type: string;
}

const MODERN: Layout = { messages: 'message', chat: 'chat_row_id', type: 'message_type' };
const LEGACY: Layout = { messages: 'messages', chat: 'key_remote_jid', type: 'media_wa_type' };

/** Entries of the phone's search index whose message is gone, was deleted or was edited. */
export function* readIndexRemnants(
  store: Store,
  addresses: Addresses,
  schema: 'modern' | 'legacy',
): Generator<SourceRecord> {
  const { messages, chat, type } = schema === 'modern' ? MODERN : LEGACY;
  const index = ['message_ftsv2_content', 'messages_fts_content'].find(
    (table) => store.has(table, 'docid', 'c0content') && !store.isEmpty(table),
  );
  if (!index) return;
  // Mid-migration, an entry can belong to a row that is still in the old table.
  const isUnmigrated =
    schema === 'modern' && store.has(LEGACY.messages, '_id')
      ? `f.docid IN (SELECT _id FROM ${LEGACY.messages})`
      : '0';
  const conditions = [
    `m._id IS NULL AND NOT ${isUnmigrated}`,
    store.has(messages, type) && `CAST(m.${type} AS INTEGER) IN (15, 64)`,
    store.has('message_edit_info', 'message_row_id') &&
      'f.docid IN (SELECT message_row_id FROM message_edit_info)',
  ].filter(Boolean);
  const sql = `
    SELECT f.docid, CAST(f.c0content AS TEXT) AS text, m.${chat} AS chat, CAST(m.key_id AS TEXT) AS key_id
    FROM ${index} f LEFT JOIN ${messages} m ON m._id = f.docid
    WHERE (${conditions.join(' OR ')}) AND trim(f.c0content) <> ''`;
  for (const entry of store.db.prepare<[], IndexEntry>(sql).iterate()) {
    const jid =
      typeof entry.chat === 'string' ? normalizeJid(entry.chat) : addresses.chat(entry.chat);
    const message = entry.key_id ? { chat: jid, key_id: entry.key_id } : undefined;
    yield { kind: 'remnant', text: entry.text.trim(), message, row: entry.docid };
  }
}
