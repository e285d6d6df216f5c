import type {
  CallOutcome,
  JidKind,
  MessageChange,
  MessageDetails,
  MessageStatus,
  MessageType,
  Remnant,
  SourceFormat,
  SourceInfo,
  SourceMember,
} from '@wakit/contracts';
import { relations } from 'drizzle-orm';
import { blob, integer, primaryKey, sqliteTable, text } from 'drizzle-orm/sqlite-core';
import type { Tallies } from './write/tallies.js';

// The tables worth querying. Times are Unix milliseconds. Write only through `Archive`.

/** Whose WhatsApp a source came from. */
export const accounts = sqliteTable('accounts', {
  id: integer().primaryKey(),
  name: text().notNull(),
  owner_jid: text(),
  owner_name: text(),
  number_suffix: text(),
});

export const sources = sqliteTable('sources', {
  id: integer().primaryKey(),
  account_id: integer().notNull(),
  format: text().$type<SourceFormat>().notNull(),
  name: text().notNull(),
  sha256: text(),
  content_sha256: text(),
  size: integer(),
  complete: integer({ mode: 'boolean' }).notNull(),
  integrity: text().$type<SourceInfo['integrity']>().notNull(),
  owner_name: text(),
  taken_at: integer(),
  imported_at: integer().notNull(),
  notes: text({ mode: 'json' }).$type<string[]>().notNull(),
  tallies: text({ mode: 'json' }).$type<Tallies>().notNull(),
});

export const aliases = sqliteTable(
  'aliases',
  {
    account_id: integer().notNull(),
    lid: text().notNull(),
    jid: text().notNull(),
    source_id: integer().notNull(),
  },
  (table) => [primaryKey({ columns: [table.account_id, table.lid] })],
);

export const contacts = sqliteTable('contacts', {
  id: integer().primaryKey(),
  account_id: integer().notNull(),
  jid: text().notNull(),
  name: text(),
  push_name: text(),
  about: text(),
});

export const chats = sqliteTable('chats', {
  id: integer().primaryKey(),
  account_id: integer().notNull(),
  jid: text().notNull(),
  kind: text().$type<JidKind>().notNull(),
  name: text().notNull(),
  message_count: integer().notNull(),
  first_at: integer(),
  last_at: integer(),
  last_message_id: integer(),
  archived: integer({ mode: 'boolean' }).notNull(),
  created_at: integer(),
});

/** Each source's list of a group's members. An empty `jid` is the owner. */
export const members = sqliteTable(
  'members',
  {
    account_id: integer().notNull(),
    chat: text().notNull(),
    source_id: integer().notNull(),
    jid: text().notNull(),
    role: text().$type<SourceMember['role']>().notNull(),
  },
  (table) => [primaryKey({ columns: [table.account_id, table.chat, table.source_id, table.jid] })],
);

export const messages = sqliteTable('messages', {
  id: integer().primaryKey(),
  chat_id: integer().notNull(),
  /** Reading order: the time in microseconds, nudged forward where the phone showed it later. */
  position: integer().notNull(),
  key_id: text(),
  from_me: integer({ mode: 'boolean' }).notNull(),
  sender: text(),
  timestamp: integer(),
  type: text().$type<MessageType>().notNull(),
  status: text().$type<MessageStatus>(),
  quoted_key: text(),
  flags: integer().notNull(),
  text: text(),
  details: text({ mode: 'json' }).$type<MessageDetails>(),
});

export const messageSources = sqliteTable(
  'message_sources',
  {
    message_id: integer().notNull(),
    source_id: integer().notNull(),
    source_row: integer().notNull(),
    /** What this source said, as JSON. Null while the message's row says just that. */
    snapshot: text(),
  },
  (table) => [primaryKey({ columns: [table.message_id, table.source_id, table.source_row] })],
);

export const changes = sqliteTable('changes', {
  id: integer().primaryKey(),
  message_id: integer().notNull(),
  kind: text().$type<MessageChange['kind']>().notNull(),
  from_source: integer().notNull(),
  to_source: integer().notNull(),
  earlier_text: text(),
});

export const remnants = sqliteTable('remnants', {
  id: integer().primaryKey(),
  source_id: integer().notNull(),
  origin: text().$type<Remnant['origin']>().notNull(),
  chat_id: integer(),
  key_id: text(),
  message_id: integer(),
  text: text().notNull(),
});

export const thumbnails = sqliteTable('thumbnails', {
  message_id: integer().primaryKey(),
  jpeg: blob({ mode: 'buffer' }).notNull(),
});

export const calls = sqliteTable('calls', {
  id: integer().primaryKey(),
  account_id: integer().notNull(),
  call_id: text(),
  peer: text(),
  group_jid: text(),
  from_me: integer({ mode: 'boolean' }).notNull(),
  timestamp: integer(),
  video: integer({ mode: 'boolean' }).notNull(),
  duration: integer().notNull(),
  outcome: text().$type<CallOutcome>().notNull(),
  outcome_code: integer(),
  participants: text({ mode: 'json' }).$type<string[]>(),
});

export const chatRelations = relations(chats, ({ one, many }) => ({
  account: one(accounts, { fields: [chats.account_id], references: [accounts.id] }),
  messages: many(messages),
}));

export const messageRelations = relations(messages, ({ one, many }) => ({
  chat: one(chats, { fields: [messages.chat_id], references: [chats.id] }),
  sources: many(messageSources),
  changes: many(changes),
}));

export const messageSourceRelations = relations(messageSources, ({ one }) => ({
  message: one(messages, { fields: [messageSources.message_id], references: [messages.id] }),
  source: one(sources, { fields: [messageSources.source_id], references: [sources.id] }),
}));

export const changeRelations = relations(changes, ({ one }) => ({
  message: one(messages, { fields: [changes.message_id], references: [messages.id] }),
}));
