import {
  type Jid,
  type MessageType,
  normalizeJid,
  type Party,
  type Quote,
  type SourceMessage,
  type SourceRecord,
} from '@wakit/contracts';
import { type SideTable, sideTable, SideTables } from '../sqlite/side-tables.js';
import type { Row, Store } from '../sqlite/store.js';
import { knownInstant, positive, sha256FromBase64, vcardName, withoutEmpty } from '../values.js';
import { isDirect, partyOf } from './addresses.js';
import { actionOf, applyTypeCode, detailsOf, statusOf, SYSTEM_STATUS, typeOf } from './codes.js';
import { finishSystemMessage, keepInvalidText, mayBeInvalidText } from './finish.js';
import { addressesIn, jpegIn, mediaPathIn } from './java-blob.js';
import { MEDIA_COLUMNS, mediaOf } from './media.js';

const QUOTE_COLUMNS = {
  key_remote_jid: 'text',
  key_from_me: 'int',
  key_id: 'text',
  remote_resource: 'text',
  data: 'text',
  timestamp: 'int',
  media_wa_type: 'int',
  media_caption: 'text',
} as const;

const COLUMNS = {
  ...QUOTE_COLUMNS,
  _id: 'int',
  status: 'int',
  media_url: 'text',
  media_mime_type: 'text',
  media_size: 'int',
  media_name: 'text',
  media_hash: 'text',
  media_duration: 'int',
  latitude: 'real',
  longitude: 'real',
  thumb_image: 'blob',
  raw_data: 'blob',
  quoted_row_id: 'int',
  mentioned_jids: 'text',
  starred: 'int',
  forwarded: 'int',
  receipt_device_timestamp: 'int',
  read_device_timestamp: 'int',
  played_device_timestamp: 'int',
} as const;

const RECEIPT_COLUMNS = {
  remote_resource: 'text',
  receipt_device_timestamp: 'int',
  read_device_timestamp: 'int',
  played_device_timestamp: 'int',
} as const;

type MessageRow = Row<typeof COLUMNS>;

const FILE_TYPES = new Set<MessageType>(['image', 'audio', 'video', 'document', 'gif', 'sticker']);
const PLACEHOLDER = "key_id = '-1' AND ifnull(nullif(key_remote_jid, ''), '-1') = '-1'";

export function hasLegacyTable(store: Store): boolean {
  return store.has('messages', '_id', 'key_remote_jid', 'key_id');
}

export function hasLegacyMessages(store: Store): boolean {
  return hasLegacyTable(store) && !store.isEmpty('messages', `(${PLACEHOLDER}) IS NOT TRUE`);
}

function authorOf(chat: Jid, row: Row<typeof QUOTE_COLUMNS>): Party {
  if (row.key_from_me) return { jid: null, me: true };
  if (isDirect(chat)) return { jid: chat };
  return row.remote_resource?.includes('@') ? partyOf(row.remote_resource) : { jid: null };
}

function quoteOf(row: Row<typeof QUOTE_COLUMNS>, replyChat: Jid): Quote {
  const chat = row.key_remote_jid ? normalizeJid(row.key_remote_jid) : replyChat;
  return {
    key_id: row.key_id || null,
    author: authorOf(chat, row),
    chat: chat === replyChat ? undefined : chat,
    timestamp: knownInstant(row.timestamp),
    type: typeOf(row.media_wa_type),
    text: row.data || row.media_caption || undefined,
  };
}

/** The media columns mean something else for nearly every type. */
function applyMediaColumns(message: SourceMessage, row: MessageRow): void {
  const { type } = message;
  if (FILE_TYPES.has(type)) {
    detailsOf(message).media = withoutEmpty({
      mime_type: row.media_mime_type,
      path: row.thumb_image ? mediaPathIn(row.thumb_image) : undefined,
      name: row.media_name,
      size: positive(row.media_size),
      sha256: sha256FromBase64(row.media_hash),
      duration: type === 'document' ? undefined : positive(row.media_duration),
    });
    message.text = row.media_caption || message.text;
  } else if (type === 'location' || type === 'live_location') {
    const [name, ...address] = row.media_name?.split('\n') ?? [];
    detailsOf(message).location = withoutEmpty({
      latitude: row.latitude ?? 0,
      longitude: row.longitude ?? 0,
      name,
      address: address.join(', '),
      url: row.media_url,
      duration: positive(row.media_duration),
    });
    message.text ??= row.media_caption || null;
  } else if (type === 'contact' && message.text) {
    const vcard = message.text;
    detailsOf(message).cards = [{ name: row.media_name || vcardName(vcard), vcard }];
    message.text = null;
  } else if (type === 'call') {
    const video = row.media_caption === 'video';
    detailsOf(message).call = { video, duration: positive(row.media_duration) };
  } else if (type === 'text' && (row.media_caption || row.media_url)) {
    const link = { url: row.media_url, title: row.media_caption, description: row.media_name };
    detailsOf(message).link = withoutEmpty(link);
  } else if (type !== 'text') {
    message.text ??= row.media_caption || null;
  }
}

function applySystemColumns(message: SourceMessage, row: MessageRow): void {
  const targets = row.thumb_image ? addressesIn(row.thumb_image).map(partyOf) : [];
  detailsOf(message).system = {
    action: actionOf(row.media_size),
    code: row.media_size ?? undefined,
    targets: targets.length > 0 ? targets : undefined,
  };
  finishSystemMessage(message, row.remote_resource ? partyOf(row.remote_resource) : undefined);
}

function addReceipt(message: SourceMessage, by: Party, row: Row<typeof RECEIPT_COLUMNS>): void {
  const times = withoutEmpty({
    delivered_at: knownInstant(row.receipt_device_timestamp),
    read_at: knownInstant(row.read_device_timestamp),
    played_at: knownInstant(row.played_device_timestamp),
  });
  if (Object.keys(times).length > 0) (detailsOf(message).receipts ??= []).push({ by, ...times });
}

/** Side tables keyed by row id belong to `message` instead, once that table holds real rows. */
function sideTables(ownsRowIds: boolean): SideTable<SourceMessage>[] {
  const cards = sideTable({
    table: 'messages_vcards',
    columns: { vcard: 'text' },
    apply(message: SourceMessage, { vcard }) {
      if (!vcard || message.details?.cards?.some((card) => card.vcard === vcard)) return;
      (detailsOf(message).cards ??= []).push({ name: vcardName(vcard), vcard });
    },
  });
  const media = sideTable({
    table: 'message_media',
    columns: MEDIA_COLUMNS,
    apply(message: SourceMessage, row) {
      detailsOf(message).media = { ...message.details?.media, ...mediaOf(row) };
    },
  });
  return ownsRowIds ? [cards, media] : [cards];
}

/** The rows of `messages`, the one wide table of databases from before 2022. */
export function* readLegacyMessages(store: Store, ownsRowIds: boolean): Generator<SourceRecord> {
  const key = ['key_remote_jid', 'key_from_me', 'key_id'];
  const thumbnails = store.finder('message_thumbnails', { thumbnail: 'blob' }, ...key);
  const receipts = store.finder('receipts', RECEIPT_COLUMNS, 'key_remote_jid', 'key_id');
  const quotes = store.finder('messages_quotes', QUOTE_COLUMNS, '_id');
  const textBytes = store.finder('messages', { data: 'blob' }, '_id');

  function convert(row: MessageRow): SourceMessage {
    const chat = normalizeJid(row.key_remote_jid || 'chat-none@unknown');
    const from_me = Boolean(row.key_from_me);
    const message: SourceMessage = {
      kind: 'message',
      chat,
      key_id: row.key_id || null,
      from_me,
      sender: authorOf(chat, row).jid,
      timestamp: knownInstant(row.timestamp) ?? null,
      type: typeOf(row.media_wa_type ?? 0),
      text: row.data || null,
      status: statusOf(row.status, from_me),
      row: row._id ?? undefined,
    };
    if (mayBeInvalidText(row.data)) keepInvalidText(message, textBytes(row._id)[0]?.data);
    if (message.type === 'system' || (message.type === 'text' && row.status === SYSTEM_STATUS)) {
      applySystemColumns(message, row);
    } else {
      applyMediaColumns(message, row);
    }
    applyTypeCode(message, row.media_wa_type);

    const [quoted] = positive(row.quoted_row_id) ? quotes(row.quoted_row_id) : [];
    if (quoted) detailsOf(message).quote = quoteOf(quoted, chat);
    if (row.mentioned_jids)
      detailsOf(message).mentions = row.mentioned_jids.split(',').map(partyOf);
    if (row.starred) detailsOf(message).starred = true;
    if ((row.forwarded ?? 0) & 1) detailsOf(message).forwarded = 1;
    if (from_me && isDirect(chat)) addReceipt(message, { jid: chat }, row);
    for (const receipt of from_me && !isDirect(chat)
      ? receipts(row.key_remote_jid, row.key_id)
      : []) {
      addReceipt(message, partyOf(receipt.remote_resource ?? ''), receipt);
    }
    if (message.type !== 'text' || message.details?.link) {
      const [stored] = thumbnails(row.key_remote_jid, row.key_from_me, row.key_id);
      const blobs = [stored?.thumbnail, row.raw_data, row.thumb_image];
      message.thumbnail = blobs.map((blob) => blob && jpegIn(blob)).find(Boolean) ?? undefined;
    }
    return message;
  }

  const sides = new SideTables(store, 'messages', null, sideTables(ownsRowIds));
  try {
    for (const row of store.rows('messages', COLUMNS, 'ORDER BY t._id')) {
      const isPlaceholder = row.key_id === '-1' && (row.key_remote_jid || '-1') === '-1';
      const message = isPlaceholder ? null : convert(row);
      sides.applyTo(message, row._id ?? 0);
      yield (
        message ?? {
          kind: 'skipped',
          of: 'message',
          reason: "WhatsApp's placeholder row",
          count: 1,
        }
      );
    }
  } finally {
    sides.close();
  }
}
