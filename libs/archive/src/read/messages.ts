import type { ArchivedMessage, MessageFilter } from '@wakit/contracts';
import type { Sql } from '../file/sql.js';
import { lastPositionAt, positionAt } from '../merge/position.js';
import { toMatchExpression } from '../search/query.js';
import { findChats, messageCondition } from './filters.js';
import { parseMessageId } from './message-id.js';
import type { Presenter } from './presenter.js';

export interface SearchOptions extends MessageFilter {
  /** Default 50. */
  limit?: number;
  offset?: number;
}

/** Small enough that a page of records dies young, which the garbage collector likes. */
const PAGE = 256;

export function* streamMessages(
  sql: Sql,
  presenter: Presenter,
  filter: MessageFilter,
  also = '1',
): Generator<ArchivedMessage> {
  const { directory } = presenter;
  const chats =
    filter.chat === undefined
      ? directory.chatsWhere('message_count > 0')
      : findChats(sql, directory, filter.chat);
  const condition = messageCondition(sql, directory, filter);
  const page = `
    FROM messages m INDEXED BY messages_in_order
    WHERE m.chat_id = @chat AND m.position BETWEEN @position AND @end AND (m.position > @position OR m.id > @row)
      AND ${also} AND ${condition.sql}
    ORDER BY m.position, m.id LIMIT ${PAGE}`;
  const end = filter.until === undefined ? Infinity : lastPositionAt(filter.until);
  for (const { id: chat } of chats) {
    let after = {
      position: filter.since === undefined ? -Infinity : positionAt(filter.since),
      row: 0,
    };
    for (;;) {
      const messages = presenter.select(page, {
        ...condition.values,
        chat,
        end,
        position: after.position,
        row: after.row,
      });
      yield* messages;
      const last = messages[PAGE - 1];
      if (!last) break;
      after = last.place;
    }
  }
}

export function messagesAt(presenter: Presenter, rows: readonly number[]): ArchivedMessage[] {
  return presenter.select(
    'FROM json_each(?) j CROSS JOIN messages m ON m.id = j.value ORDER BY j.key',
    JSON.stringify(rows),
  );
}

export function findMessage(presenter: Presenter, id: string): ArchivedMessage | undefined {
  const candidates = presenter.select(
    `FROM messages m WHERE m.id IN (
       SELECT id FROM messages WHERE key_id = @key
       UNION SELECT message_id FROM message_keys WHERE key_id = @key
       UNION SELECT p.id FROM chats c CROSS JOIN messages p ON p.chat_id = c.id AND p.position = @position)`,
    parseMessageId(id),
  );
  return candidates.find((message) => message.id === id);
}

export function searchMessages(
  sql: Sql,
  presenter: Presenter,
  query: string,
  options: SearchOptions,
): ArchivedMessage[] {
  const { directory } = presenter;
  const { limit = 50, offset = 0 } = options;
  const condition = messageCondition(sql, directory, options);
  const chats =
    options.chat === undefined ? null : findChats(sql, directory, options.chat).map(({ id }) => id);
  const match = toMatchExpression(query);
  if (match === null) return [];
  const rows = sql.column<number>(
    `SELECT m.id FROM message_search s CROSS JOIN messages m ON m.id = s.rowid
     WHERE message_search MATCH @match AND ${condition.sql}
       ${chats ? 'AND m.chat_id IN (SELECT value FROM json_each(@chats))' : ''}
     ORDER BY m.position DESC, m.key_id DESC, m.id DESC LIMIT @limit OFFSET @offset`,
    {
      ...condition.values,
      match,
      chats: JSON.stringify(chats),
      limit: BigInt(limit),
      offset: BigInt(offset),
    },
  );
  return messagesAt(presenter, rows);
}
