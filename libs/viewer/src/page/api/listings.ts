import type {
  ArchivedCall,
  ArchivedChat,
  ArchivedMember,
  ArchivedSource,
  Instant,
  OrphanRemnant,
  WithIsoTimes,
} from '@wakit/contracts';
import type { Filter, One } from '@wakit/query-client';
import { PAGE_SIZE } from '../state/paged-list.js';
import { client, readRevision } from './connection.js';

export interface Chat extends ArchivedChat {
  /** The start of its latest message. */
  preview: string;
}

export interface Overview {
  /** Changes whenever anything writes to the archive. */
  revision: number;
  /** Most recently active first. */
  chats: Chat[];
  sources: ArchivedSource[];
}

export interface RemnantRow extends OrphanRemnant {
  id: number;
  chat_id: number | null;
}

interface ChatRow extends WithIsoTimes<Omit<ArchivedChat, 'account' | 'messages'>> {
  message_count: number;
  account: One<{ name: string }>;
}

interface CallRow {
  id: number;
  timestamp: string | null;
  outcome: string;
  from_me: boolean;
}

const chatTable = client.table<ChatRow>('chats', { primaryKey: 'id' });

const instantOf = (time: string | null): Instant | null =>
  time === null ? null : Date.parse(time);

async function readChats(): Promise<Chat[]> {
  const chats: Chat[] = [];
  const rows = chatTable.iterate(
    { computed: { preview: true }, preload: { account: { columns: ['name'] } } },
    { pageSize: 1000 },
  );
  for await (const { message_count: messages, account, preview, ...row } of rows) {
    const times = { first_at: instantOf(row.first_at), last_at: instantOf(row.last_at) };
    chats.push({
      ...row,
      ...times,
      messages,
      account: account?.name ?? '',
      preview: preview as string,
    });
  }
  return chats.sort((a, b) => (b.last_at ?? 0) - (a.last_at ?? 0));
}

async function readSources(): Promise<ArchivedSource[]> {
  const sources: ArchivedSource[] = [];
  const table = client.table<WithIsoTimes<ArchivedSource>>('sources', { primaryKey: 'id' });
  for await (const row of table.iterate()) {
    sources.push({
      ...row,
      taken_at: instantOf(row.taken_at),
      imported_at: Date.parse(row.imported_at),
    });
  }
  return sources;
}

export async function readOverview(): Promise<Overview> {
  // The revision comes first, so that a write during the other reads shows as a later one.
  const revision = await readRevision();
  const [chats, sources] = await Promise.all([readChats(), readSources()]);
  return { revision, chats, sources };
}

export async function readMembers(chatId: number): Promise<ArchivedMember[]> {
  const { members } = await chatTable.get(chatId, { columns: ['id'], computed: { members: true } });
  return members as ArchivedMember[];
}

export async function readCalls(onlyMissed: boolean, last?: ArchivedCall): Promise<ArchivedCall[]> {
  const missed: Filter<CallRow>[] = [
    { column: 'outcome', operator: 'eq', value: 'missed' },
    { column: 'from_me', operator: 'eq', value: false },
  ];
  const { rows } = await client.table<CallRow>('calls').list({
    columns: ['id'],
    computed: { record: true },
    filters: onlyMissed ? missed : [],
    sort: ['-timestamp', '-id'],
    after: last?.id,
    limit: PAGE_SIZE,
    skipCount: true,
  });
  return rows.flatMap(({ record }) => (record as ArchivedCall | null) ?? []);
}

export async function readRemnants(
  { query, chat }: { query?: string; chat?: string },
  last?: RemnantRow,
): Promise<RemnantRow[]> {
  const filters: Filter<RemnantRow>[] = [];
  if (query) filters.push({ column: 'text', custom: 'match', value: query });
  if (chat) filters.push({ column: 'chat_id', operator: 'eq', value: Number(chat) });
  const page = { filters, after: last?.id, limit: PAGE_SIZE, skipCount: true };
  return (await client.table<RemnantRow>('remnants').list(page)).rows;
}
