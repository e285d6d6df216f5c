import type { MessageType } from '@wakit/contracts';
import { comparableText, type Pairable, pairWithinMinute } from '../merge/text-pairing.js';
import type { Workspace } from './workspace.js';

interface Row {
  id: number;
  minute: number | null;
  keyed: number;
  from_me: number;
  type: MessageType;
  text: string | null;
  label: string | null;
  earlier: string;
  sources: string;
}

const MINUTES_WITH_KEYLESS_MESSAGES = `
  SELECT id, timestamp / 60000 AS minute, key_id IS NOT NULL AS keyed, from_me, type,
    iif(type = 'system', details ->> '$.system.value', text) AS text, details ->> 'sender_label' AS label,
    (SELECT json_group_array(earlier_text) FROM changes WHERE message_id = m.id AND earlier_text IS NOT NULL) AS earlier,
    (SELECT json_group_array(source_id) FROM message_sources WHERE message_id = m.id) AS sources
  FROM messages m
  WHERE chat_id = @chat AND ifnull(timestamp / 60000, 0) IN
    (SELECT ifnull(timestamp / 60000, 0) FROM messages WHERE chat_id = @chat AND +key_id IS NULL)
  ORDER BY minute, position, id`;

function* minutesOf(rows: Iterable<Row>, ownerKnownTo: Set<number>): Generator<Pairable[]> {
  let group: Pairable[] = [];
  let minute: number | null | undefined;
  for (const row of rows) {
    if (row.minute !== minute && group.length > 0) {
      yield group;
      group = [];
    }
    minute = row.minute;
    const sources = JSON.parse(row.sources) as number[];
    const knowsDirection = row.keyed || row.from_me || sources.some((id) => ownerKnownTo.has(id));
    const texts = [
      ...(row.text === null ? [] : [row.text]),
      ...(JSON.parse(row.earlier) as string[]),
    ];
    group.push({
      id: row.id,
      keyed: Boolean(row.keyed),
      fromMe: knowsDirection ? Boolean(row.from_me) : null,
      label: row.from_me ? null : row.label,
      type: row.type,
      texts: texts.map(comparableText),
      sources,
    });
  }
  yield group;
}

/** Joins messages that have no key, as in exported text, with the ones that they repeat. */
export function pairKeylessMessages({ sql, chats, messages }: Workspace): void {
  const chatIds = sql.column<number>(
    `SELECT id FROM chats WHERE account_id = ? AND id IN (SELECT chat_id FROM messages WHERE key_id IS NULL)`,
    chats.accountId,
  );
  const ownerKnownTo = new Set(
    sql.column<number>(
      "SELECT id FROM sources WHERE format <> 'chat-text' OR owner_name IS NOT NULL",
    ),
  );
  for (const chat of chatIds) {
    const pairs: [number, number][] = [];
    for (const minute of minutesOf(
      sql.stream(MINUTES_WITH_KEYLESS_MESSAGES, { chat }),
      ownerKnownTo,
    )) {
      pairs.push(...pairWithinMinute(minute));
    }
    // Joining keeps the older row, which may be either of a pair.
    const movedTo = new Map<number, number>();
    for (const [target, loose] of pairs) {
      const [one, other] = [messages.get(movedTo.get(target) ?? target), messages.get(loose)];
      const kept = one && other && messages.join(one, other);
      if (kept && kept.id !== target) movedTo.set(target, kept.id);
    }
  }
}
