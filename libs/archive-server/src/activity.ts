import type { Archive } from '@wakit/archive';
import { type ArchiveActivity, senderLabel, type TimeZone } from '@wakit/contracts';
import { type Database, type Sql, sql } from '@wakit/query-spec';

const MINUTE = 60_000;
const WEEK = 7 * 24 * 60 * MINUTE;
/** WhatsApp dates from 2009. A message outside these years takes the offset of the nearer end. */
const FIRST_INSTANT = Date.UTC(2008, 0);
const MOST_PEOPLE = 100;

/** The instants, to the minute, at which a zone's offset changes. */
function transitions(zone: TimeZone, until: number): number[] {
  const found: number[] = [];
  for (let week = FIRST_INSTANT; week < until; week += WEEK) {
    const offset = zone.offsetAt(week);
    if (zone.offsetAt(week + WEEK) === offset) continue;
    let [before, after] = [week, week + WEEK];
    while (after - before > MINUTE) {
      const middle = before + Math.floor((after - before) / MINUTE / 2) * MINUTE;
      if (zone.offsetAt(middle) === offset) before = middle;
      else after = middle;
    }
    found.push(after);
  }
  return found;
}

/** SQLite knows no zones, so the offset is a binary search written out as SQL. */
function offsetSql(zone: TimeZone, changes: number[], from: number): string {
  const half = changes.length >> 1;
  const change = changes[half];
  if (change === undefined) return String(zone.offsetAt(from));
  const earlier = offsetSql(zone, changes.slice(0, half), from);
  return `iif(timestamp < ${change}, ${earlier}, ${offsetSql(zone, changes.slice(half + 1), change)})`;
}

async function countByTime(
  database: Database,
  scope: Sql,
  zone: TimeZone,
): Promise<Pick<ArchiveActivity, 'months' | 'hours'>> {
  const offset = sql.raw(offsetSql(zone, transitions(zone, Date.now() + 53 * WEEK), FIRST_INSTANT));
  const rows = (await database.query(sql`
    SELECT strftime('%Y-%m', hour * 3600, 'unixepoch') AS month,
      (hour % 24 + 24) % 24 AS hour_of_day, sum(messages) AS messages
    FROM (
      SELECT (timestamp + ${offset}) / 3600000 AS hour, count(*) AS messages
      FROM messages WHERE ${scope} AND timestamp IS NOT NULL GROUP BY 1
    ) WHERE month IS NOT NULL GROUP BY 1, 2 ORDER BY 1`)) as {
    month: string;
    hour_of_day: number;
    messages: number;
  }[];
  const months = new Map<string, number>();
  const hours = new Array<number>(24).fill(0);
  for (const { month, hour_of_day: hour, messages } of rows) {
    months.set(month, (months.get(month) ?? 0) + messages);
    hours[hour] = (hours[hour] ?? 0) + messages;
  }
  return { months: Array.from(months, ([month, messages]) => ({ month, messages })), hours };
}

async function countByPerson(
  archive: Archive,
  database: Database,
  scope: Sql,
): Promise<Pick<ArchiveActivity, 'messages' | 'from_me' | 'people'>> {
  const rows = (await database.query(sql`
    SELECT min(id) AS sample, count(*) AS messages, sum(from_me) AS from_me FROM messages
    WHERE ${scope} GROUP BY iif(from_me, '', coalesce(sender, details ->> 'sender_label'))
    ORDER BY 2 DESC, 1`)) as { sample: number; messages: number; from_me: number }[];
  const leaders = rows.slice(0, MOST_PEOPLE);
  const samples = archive.messagesAt(leaders.map(({ sample }) => sample));
  const names = new Map(samples.map((message) => [message.place.row, senderLabel(message)]));
  return {
    messages: rows.reduce((sum, row) => sum + row.messages, 0),
    from_me: rows.reduce((sum, row) => sum + row.from_me, 0),
    people: leaders.map(({ sample, messages }) => ({ name: names.get(sample) ?? '', messages })),
  };
}

/** Counts one chat's messages, or all. The counting happens off the event loop. */
export async function countActivity(
  archive: Archive,
  database: Database,
  zone: TimeZone,
  chatId: number | undefined,
): Promise<ArchiveActivity> {
  const inChat = chatId === undefined ? sql`1` : sql`chat_id = ${chatId}`;
  const scope = sql`${inChat} AND +type <> 'system'`;
  const [byPerson, byTime] = await Promise.all([
    countByPerson(archive, database, scope),
    countByTime(database, scope, zone),
  ]);
  return { ...byPerson, ...byTime };
}
