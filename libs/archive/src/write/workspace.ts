import type { Sql } from '../file/sql.js';
import { RANKED_SOURCE_COLUMNS, type RankedSource } from '../merge/observation.js';
import { ChatBook } from './chat-book.js';
import { MessageTable } from './message-table.js';

/** What each step of writing one source, in one transaction, works with. */
export interface Workspace {
  sql: Sql;
  sourceId: number;
  chats: ChatBook;
  messages: MessageTable;
}

export function createWorkspace(sql: Sql, accountId: number, sourceId: number): Workspace {
  const chats = new ChatBook(sql, accountId);
  return { sql, sourceId, chats, messages: new MessageTable(sql, chats) };
}

export function rankedSources({ sql, chats }: Workspace): Map<number, RankedSource> {
  const query = `SELECT ${RANKED_SOURCE_COLUMNS} FROM sources WHERE account_id = ?`;
  return new Map(
    sql.rows<RankedSource>(query, chats.accountId).map((source) => [source.id, source]),
  );
}
