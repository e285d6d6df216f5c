import type { ArchivedMessage, Instant, MessagePlace, MessageType } from '@wakit/contracts';
import type { Filter, Query } from '@wakit/query-client';
import { PAGE_SIZE } from '../state/paged-list.js';
import type { ChatReader } from '../state/timeline.js';
import { client } from './connection.js';

interface MessageRow {
  id: number;
  chat_id: number;
  position: number;
  sender: string | null;
  timestamp: string | null;
  type: string;
  text: string | null;
}

type MessageQuery = Query<MessageRow> & { filters: Filter<MessageRow>[] };

const iso = (instant: Instant): string => new Date(instant).toISOString();

async function readRecords(query: MessageQuery, model = 'messages'): Promise<ArchivedMessage[]> {
  const { rows } = await client
    .table<MessageRow>(model)
    .list({ ...query, columns: ['id'], computed: { record: true }, skipCount: true });
  return rows.flatMap(({ record }) => (record as ArchivedMessage | null) ?? []);
}

/** The page of a list, newest first, that follows `last`. */
const newestAfter = (last: ArchivedMessage | undefined): Query<MessageRow> => ({
  sort: ['-position', '-id'],
  after: last?.place.row,
  limit: PAGE_SIZE,
});

const inChat = (chat: number | string | undefined): Filter<MessageRow>[] =>
  chat ? [{ column: 'chat_id', operator: 'eq', value: Number(chat) }] : [];

export function chatReader(chatId: number): ChatReader {
  const filters = inChat(chatId);
  const onward = (start: Filter<MessageRow>, limit: number): Promise<ArchivedMessage[]> =>
    readRecords({ filters: [...filters, start], sort: ['position', 'id'], limit });
  return {
    async beyond(direction, limit, after) {
      if (direction === 'newer') {
        return readRecords({ filters, sort: ['position', 'id'], limit, after });
      }
      return (await readRecords({ filters, sort: ['-position', '-id'], limit, after })).reverse();
    },
    fromTime: (instant, limit) =>
      onward({ column: 'timestamp', custom: 'since', value: iso(instant) }, limit),
    fromPosition: (value, limit) => onward({ column: 'position', operator: 'gte', value }, limit),
    at: (row) => onward({ column: 'id', operator: 'eq', value: row }, 1),
  };
}

export async function findMessage(id: string): Promise<MessagePlace | null> {
  const [message] = await readRecords({
    filters: [{ column: 'id', custom: 'record_id', value: id }],
  });
  return message?.place ?? null;
}

export interface Search {
  query: string;
  chat?: string;
  sender?: string;
  type?: string;
  since?: Instant;
  until?: Instant;
}

export function searchMessages(search: Search, last?: ArchivedMessage): Promise<ArchivedMessage[]> {
  const { query, chat, sender, type, since, until } = search;
  const filters = inChat(chat);
  const hasWords = query.trim() !== '';
  if (hasWords) filters.push({ column: 'text', custom: 'match', value: query });
  if (sender?.trim()) filters.push({ column: 'sender', custom: 'sent_by', value: sender });
  if (type) filters.push({ column: 'type', operator: 'eq', value: type });
  if (since !== undefined)
    filters.push({ column: 'timestamp', custom: 'since', value: iso(since) });
  if (until !== undefined)
    filters.push({ column: 'timestamp', operator: 'lte', value: iso(until) });
  return readRecords({ ...newestAfter(last), filters }, hasWords ? 'search' : 'messages');
}

export function readAttachments(
  types: MessageType[],
  chat: string | undefined,
  last?: ArchivedMessage,
): Promise<ArchivedMessage[]> {
  return readRecords({
    ...newestAfter(last),
    filters: [...inChat(chat), { column: 'type', operator: 'in', value: types }],
    conditions: ['not_text'],
  });
}

export function readChangedMessages(
  chat: string,
  last?: ArchivedMessage,
): Promise<ArchivedMessage[]> {
  return readRecords({ ...newestAfter(last), filters: inChat(chat), conditions: ['changed'] });
}

/** A message's row or line in each of its sources, by the source's id. */
export async function readSourceRows(row: number): Promise<Map<number, number>> {
  const { rows } = await client
    .table<{ message_id: number; source_id: number; source_row: number }>('message_sources')
    .list({ filters: [{ column: 'message_id', operator: 'eq', value: row }], skipCount: true });
  const located = rows.filter(({ source_row }) => source_row > 0);
  return new Map(located.map(({ source_id, source_row }) => [source_id, source_row]));
}
