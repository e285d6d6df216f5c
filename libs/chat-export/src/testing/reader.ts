import { join } from 'node:path';
import { tempFolder } from '@wakit/test-support';
import { exportChats, exportText } from '../index.js';

export const HASHES = ['a'.repeat(64), 'b'.repeat(64)];
export const NOON = Date.UTC(2024, 0, 15, 12);

const SOURCES = ['old.db', 'new.db'].map((name, index) => ({
  id: index + 1,
  format: 'android',
  name,
  sha256: HASHES[index],
  content_sha256: null,
  size: 1024,
  integrity: 'authenticated',
  taken_at: NOON,
  imported_at: NOON,
  notes: [],
}));

export const place = (row: number, chatId = 1) => ({ chat_id: chatId, position: row, row });
const jid = (chatId: number) => `1555010${chatId}@s.whatsapp.net`;

/** An archive in memory. Messages are numbered from 1, and `in` is the id of one's chat. */
export function readerOf(drafts, { calls = [], remnants = [], thumbnail = null } = {}) {
  const messages = drafts.map(({ in: chatId = 1, ...draft }, index) => ({
    id: `id-${index + 1}`,
    key_id: `KEY${index + 1}`,
    chat: jid(chatId),
    chat_name: `Chat ${chatId}`,
    from_me: false,
    sender: jid(chatId),
    sender_name: 'Ana',
    timestamp: NOON,
    type: 'text',
    text: null,
    sources: [1],
    place: place(index + 1, chatId),
    ...draft,
  }));
  const chats = new Map(
    messages.map(({ place: { chat_id: id }, chat, chat_name: name }) => [
      id,
      { id, jid: chat, name, kind: 'person', account: 'default', messages: messages.length },
    ]),
  );
  return {
    sources: () => SOURCES,
    chats: () => [...chats.values()],
    members: () => [],
    messages: ({ type } = {}) => messages.filter((message) => !type || message.type === type),
    calls: () => calls,
    orphanRemnants: () => remnants,
    thumbnail: () => thumbnail,
  };
}

export const textOf = (reader, options) =>
  [...exportText(reader, { timeZone: 'UTC', ...options })].join('');

export async function siteOf(reader, options = {}) {
  const output = join(tempFolder(), 'site');
  const result = await exportChats(reader, { format: 'html', timeZone: 'UTC', output, ...options });
  return { folder: output, ...result };
}

export const CALL = {
  id: 1,
  call_id: 'CALL1',
  peer: { jid: jid(1), name: 'Ana' },
  from_me: true,
  timestamp: NOON,
  video: true,
  duration: 125,
  outcome: 'answered',
  sources: [2],
};

export const REVOKED = {
  type: 'deleted',
  deleted: { scope: 'everyone' },
  sources: [1, 2],
  changes: [{ kind: 'deleted', from_source: 1, to_source: 2, earlier_text: 'the first words' }],
  remnants: [{ origin: 'search_index', text: 'leftover words' }],
};

export const ABSENT = {
  text: 'still here',
  changes: [{ kind: 'absent', from_source: 1, to_source: 2, earlier_text: 'still here' }],
};
