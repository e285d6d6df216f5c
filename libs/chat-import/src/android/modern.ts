import type { SourceMessage, SourceRecord } from '@wakit/contracts';
import { SideTables } from '../sqlite/side-tables.js';
import type { Store } from '../sqlite/store.js';
import { knownInstant } from '../values.js';
import type { Addresses } from './addresses.js';
import { applyTypeCode, detailsOf, statusOf, typeOf } from './codes.js';
import { finishSystemMessage, keepInvalidText, mayBeInvalidText } from './finish.js';
import { modernSideTables } from './modern-details.js';

const COLUMNS = {
  _id: 'int',
  chat_row_id: 'int',
  from_me: 'int',
  key_id: 'text',
  sender_jid_row_id: 'int',
  status: 'int',
  timestamp: 'int',
  message_type: 'int',
  text_data: 'text',
  starred: 'int',
  origination_flags: 'int',
} as const;

/** `COLUMNS` as an array, which SQLite hands over much faster than an object. */
type MessageRow = [
  id: number,
  chat: number | null,
  fromMe: number | null,
  key: string | null,
  sender: number | null,
  status: number | null,
  timestamp: number | null,
  type: number | null,
  text: string | null,
  starred: number | null,
  flags: number | null,
];

const FORWARDED_FLAG = 1;
const PLACEHOLDER = "key_id = '-1' AND ifnull(nullif(chat_row_id, ''), -1) = -1";

export function hasModernTable(store: Store): boolean {
  return store.has('message', '_id', 'chat_row_id', 'key_id');
}

export function hasModernMessages(store: Store): boolean {
  return hasModernTable(store) && !store.isEmpty('message', `(${PLACEHOLDER}) IS NOT TRUE`);
}

/** The phone shows messages by `sort_id`. It mostly equals the row id, which needs no sorting. */
function readingOrder(store: Store): string | null {
  const differs =
    store.has('message', 'sort_id') && !store.isEmpty('message', 'sort_id > 0 AND sort_id <> _id');
  return differs ? 'iif(m.sort_id > 0, m.sort_id, m._id), m._id' : null;
}

function thumbnailFinder(store: Store): (message: SourceMessage) => Uint8Array | undefined {
  const columns = { thumbnail: 'blob' } as const;
  const byRow = store.finder('message_thumbnail', columns, 'message_row_id');
  const byHash = store.finder('media_hash_thumbnail', columns, 'media_hash');
  return ({ row = null, details }) => {
    const hash = Buffer.from(details?.media?.sha256 ?? '', 'hex').toString('base64');
    const found = byRow(row)[0]?.thumbnail ?? (hash ? byHash(hash)[0]?.thumbnail : null);
    return found?.length ? found : undefined;
  };
}

/** The rows of `message`, each with all that its side tables add. */
export function* readModernMessages(store: Store, addresses: Addresses): Generator<SourceRecord> {
  const order = readingOrder(store);
  const sql = `SELECT ${store.select('message', COLUMNS, 'm')} FROM message m ORDER BY ${order ?? 'm._id'}`;
  const thumbnailOf = thumbnailFinder(store);
  const textBytes = store.finder('message', { text_data: 'blob' }, '_id');
  const statement = store.db.prepare<[], MessageRow>(sql).raw();
  const sides = new SideTables(store, 'message', order, modernSideTables(addresses));
  try {
    for (const row of statement.iterate()) {
      const [id, chatRow, fromMe, key, senderRow, status, timestamp, type, text, starred, flags] =
        row;
      if (key === '-1' && (chatRow ?? 0) <= 0) {
        sides.applyTo(null, id);
        yield { kind: 'skipped', of: 'message', reason: "WhatsApp's placeholder row", count: 1 };
        continue;
      }
      const chat = addresses.chat(chatRow);
      const from_me = Boolean(fromMe);
      const message: SourceMessage = {
        kind: 'message',
        chat,
        key_id: key || null,
        from_me,
        sender: from_me ? null : addresses.author(chat, false, senderRow).jid,
        timestamp: knownInstant(timestamp) ?? null,
        type: typeOf(type),
        text: text || null,
        status: statusOf(status, from_me),
        details: undefined,
        thumbnail: undefined,
        row: id,
      };
      if (mayBeInvalidText(text)) keepInvalidText(message, textBytes(id)[0]?.text_data);
      sides.applyTo(message, id);
      applyTypeCode(message, type);
      if (starred) detailsOf(message).starred = true;
      if ((flags ?? 0) & FORWARDED_FLAG) detailsOf(message).forwarded ??= 1;
      if (message.type === 'system' || (message.type === 'text' && message.details?.system)) {
        finishSystemMessage(message, addresses.party(senderRow));
      } else if (message.type !== 'text' || message.details?.link || message.details?.media) {
        message.thumbnail = thumbnailOf(message);
      }
      yield message;
    }
  } finally {
    sides.close();
  }
}
