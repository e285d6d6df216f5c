import { compareSources, type Observation, parseDetails } from '../merge/observation.js';
import { comparableText, groupWithinMinute, type Pairable } from '../merge/text-pairing.js';
import { rankedSources, type Workspace } from './workspace.js';

type Said = Pick<Observation, 'key_id' | 'from_me' | 'type' | 'text' | 'details'>;

/** A message, and one source's statement of it. */
interface Row extends Said {
  id: number;
  minute: number;
  earlier: string;
  source_id: number;
  source_row: number;
  snapshot: string | null;
}

const WITH_SOURCES = 'messages m CROSS JOIN message_sources s ON s.message_id = m.id';

const MINUTES_WITH_KEYLESS_STATEMENTS = `
  SELECT id, ifnull(timestamp / 60000, 0) AS minute, key_id, from_me, type, text, details, source_id, source_row, snapshot,
    (SELECT json_group_array(earlier_text) FROM changes WHERE message_id = m.id AND earlier_text IS NOT NULL) AS earlier
  FROM ${WITH_SOURCES}
  WHERE chat_id = @chat AND minute IN (
    SELECT ifnull(timestamp / 60000, 0) FROM ${WITH_SOURCES}
    WHERE chat_id = @chat AND iif(snapshot IS NULL, key_id, snapshot ->> 'key_id') IS NULL)
  ORDER BY minute, position, key_id, id`;

function* minutesOf(rows: Iterable<Row>): Generator<Row[]> {
  let minute: Row[] = [];
  for (const row of rows) {
    if (minute[0] && minute[0].minute !== row.minute) {
      yield minute;
      minute = [];
    }
    minute.push(row);
  }
  yield minute;
}

function toPairable(row: Row, said: Said, knowsDirection: boolean, earlier: string[]): Pairable {
  const { system, media, sender_label = null } = parseDetails(said.details);
  const text = said.type === 'system' ? (system?.value ?? null) : said.text;
  return {
    id: row.id,
    keyed: said.key_id !== null,
    fromMe: knowsDirection || said.from_me ? Boolean(said.from_me) : null,
    label: said.from_me ? null : sender_label,
    type: said.type,
    blank: !media && (said.type === 'unknown' || text === 'null'),
    texts: [...(text === null ? [] : [text]), ...earlier].map(comparableText),
    sources: [row.source_id],
  };
}

/** Returns the function that says which of one minute's rows make one message. */
function grouper(workspace: Workspace): (minute: Row[]) => number[][] {
  const ranks = [...rankedSources(workspace).values()].sort(compareSources).map(({ id }) => id);
  const knowOwner = workspace.sql.column<number>(
    "SELECT id FROM sources WHERE format <> 'chat-text' OR owner_name IS NOT NULL",
  );
  return (minute) => {
    const keyed = new Map<number, Pairable>();
    const keyless: [Row, Said][] = [];
    for (const row of minute) {
      const said = row.snapshot === null ? row : (JSON.parse(row.snapshot) as Said);
      const known = keyed.get(row.id);
      if (said.key_id === null) keyless.push([row, said]);
      else if (known) known.sources.push(row.source_id);
      else keyed.set(row.id, toPairable(row, row, true, JSON.parse(row.earlier) as string[]));
    }
    keyless.sort(
      ([one], [other]) =>
        ranks.indexOf(one.source_id) - ranks.indexOf(other.source_id) ||
        one.source_row - other.source_row,
    );
    return groupWithinMinute([
      ...keyed.values(),
      ...keyless.map(([row, said]) => toPairable(row, said, knowOwner.includes(row.source_id), [])),
    ]);
  };
}

/** The rows whose statements fall into several groups, and the groups that span several rows. */
function compare(groups: number[][]): { toSplit: number[]; toJoin: number[][] } {
  const distinct = groups.map((group) => [...new Set(group)]);
  const seen = new Set<number>();
  return {
    toSplit: distinct.flat().filter((id) => seen.has(id) || !seen.add(id)),
    toJoin: distinct.filter((group) => group.length > 1),
  };
}

function pairChat(workspace: Workspace, chat: number, group: (minute: Row[]) => number[][]): void {
  const { sql, messages } = workspace;
  const toSplit = new Set<number>();
  const toJoin: number[][] = [];
  for (const minute of minutesOf(sql.stream(MINUTES_WITH_KEYLESS_STATEMENTS, { chat }))) {
    const found = compare(group(minute));
    for (const id of found.toSplit) toSplit.add(id);
    for (const ids of found.toJoin) toJoin.push(ids);
  }
  if (toSplit.size > 0) {
    for (const id of toSplit) messages.split(id);
    return pairChat(workspace, chat, group);
  }
  for (const ids of toJoin) {
    ids.flatMap((id) => messages.get(id) ?? []).reduce((one, other) => messages.join(one, other));
  }
}

/**
 * Joins messages that have no key, as in exported text, with the ones that they repeat. It pairs
 * the sources' own statements afresh, so a later source can correct an earlier pairing.
 */
export function pairKeylessMessages(workspace: Workspace, homesOfExports: number[]): void {
  const withKeyless = workspace.sql.column<number>(
    'SELECT DISTINCT chat_id FROM messages INDEXED BY messages_by_key WHERE key_id IS NULL',
  );
  const group = grouper(workspace);
  for (const chat of new Set([...withKeyless, ...homesOfExports])) {
    if (workspace.chats.touched.has(chat)) pairChat(workspace, chat, group);
  }
}
