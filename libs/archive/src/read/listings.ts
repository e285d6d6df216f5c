import type {
  ArchivedCall,
  ArchivedMember,
  Jid,
  MessageFilter,
  OrphanRemnant,
  SourceMember,
} from '@wakit/contracts';
import type { Sql } from '../file/sql.js';
import { compareText } from '../merge/observation.js';
import type { Directory } from './directory.js';
import { findChats } from './filters.js';

interface CallRow extends Pick<
  ArchivedCall,
  'id' | 'call_id' | 'timestamp' | 'duration' | 'outcome'
> {
  account_id: number;
  peer: Jid | null;
  group_jid: Jid | null;
  from_me: number;
  video: number;
  outcome_code: number | null;
  participants: string | null;
  sources: string;
}

/** Oldest first. */
export function* streamCalls(
  sql: Sql,
  directory: Directory,
  filter: MessageFilter,
): Generator<ArchivedCall> {
  const chats = filter.chat === undefined ? null : findChats(sql, directory, filter.chat);
  const rows = sql.stream<CallRow>(
    `SELECT *, (SELECT json_group_array(source_id) FROM call_sources s WHERE s.call_id = calls.id) AS sources
     FROM calls WHERE (@since IS NULL OR timestamp >= @since) AND (@until IS NULL OR timestamp <= @until)
     ORDER BY timestamp, call_id, peer`,
    { since: filter.since ?? null, until: filter.until ?? null },
  );
  for (const row of rows) {
    const people = directory.accounts.get(row.account_id);
    const isWanted = chats?.some(
      (chat) => chat.people === people && chat.jid === (row.group_jid ?? row.peer),
    );
    if (!people || isWanted === false) continue;
    const participants =
      row.participants === null ? undefined : (JSON.parse(row.participants) as Jid[]);
    yield {
      id: row.id,
      call_id: row.call_id,
      peer: people.describe({ jid: row.peer }),
      group: row.group_jid === null ? undefined : people.at(row.group_jid),
      from_me: Boolean(row.from_me),
      timestamp: row.timestamp,
      video: Boolean(row.video),
      duration: row.duration,
      outcome: row.outcome,
      outcome_code: row.outcome_code ?? undefined,
      participants: participants?.map((jid) => people.at(jid)),
      sources: JSON.parse(row.sources) as number[],
    };
  }
}

/** As the newest source that lists the group's members has them. */
export function membersOf(sql: Sql, directory: Directory, chatId: number): ArchivedMember[] {
  const chat = directory.chat(chatId);
  if (!chat) return [];
  const rows = sql.rows<{ jid: Jid; role: SourceMember['role'] }>(
    `SELECT jid, role FROM members WHERE account_id = @account AND chat = @chat AND source_id = (
       SELECT s.id FROM members m JOIN sources s ON s.id = m.source_id
       WHERE m.account_id = @account AND chat = @chat ORDER BY taken_at DESC, sha256 DESC LIMIT 1)
     ORDER BY role = 'former' DESC, role = 'member' DESC`,
    { account: chat.people.account.id, chat: chat.jid },
  );
  // A person listed under both a LID and a number is one member, with the higher role.
  const members = new Map<Jid | null, ArchivedMember>();
  for (const { jid, role } of rows) {
    const party = jid === '' ? { jid: null, me: true } : chat.people.at(jid);
    members.set(party.jid, { ...party, role });
  }
  return [...members.values()].sort((one, other) => compareText(one.jid ?? '', other.jid ?? ''));
}

/** With `match`, an FTS5 expression, only the remnants that it finds. */
export function* streamOrphanRemnants(
  sql: Sql,
  directory: Directory,
  { chat }: Pick<MessageFilter, 'chat'>,
  match?: string,
): Generator<OrphanRemnant> {
  const chats = chat === undefined ? null : findChats(sql, directory, chat).map(({ id }) => id);
  const rows = sql.stream<Omit<OrphanRemnant, 'sources'> & { sources: string }>(
    `SELECT origin, text, c.jid AS chat, json_group_array(DISTINCT source_id) AS sources
     FROM remnants r LEFT JOIN chats c ON c.id = r.chat_id
     WHERE +message_id IS NULL ${chats ? 'AND chat_id IN (SELECT value FROM json_each(@chats))' : ''}
       ${match ? 'AND r.id IN (SELECT -rowid FROM message_search WHERE message_search MATCH @match AND rowid < 0)' : ''}
     GROUP BY c.jid, origin, text, key_id, chat_id ORDER BY c.jid, origin, text`,
    { chats: JSON.stringify(chats), match },
  );
  for (const row of rows)
    yield { ...row, sources: (JSON.parse(row.sources) as number[]).sort((a, b) => a - b) };
}
