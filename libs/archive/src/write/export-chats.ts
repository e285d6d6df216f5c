import { type Instant, type Jid, jidLabel, phoneNumberOf } from '@wakit/contracts';
import type { Sql } from '../file/sql.js';
import { haveSameWords } from '../search/words.js';
import { settleNames } from './names.js';
import type { Workspace } from './workspace.js';

// An export names its chat only by a title. Which chat it belongs to is decided afresh at each
// import, from all that the archive then holds, so that the order of imports plays no part.

interface Span {
  first_at: Instant | null;
  last_at: Instant | null;
}

interface Chat {
  id: number;
  jid: Jid;
  name: string;
}

/** All exports that have one title. `id` is the chat that they have when they belong to no other. */
interface Export extends Span {
  id: number;
  name: string;
  lines: number;
}

/** Different texts that two chats must share, each in the same minute, to be one chat. */
const ENOUGH_SHARED_TEXTS = 3;

const TITLES = `
  SELECT source_id, c.id AS origin FROM name_claims n JOIN chats c USING (account_id, jid)
  WHERE n.account_id = ? AND n.kind = 'chat' AND c.kind = 'export'
  GROUP BY source_id HAVING count(*) = 1`;

function listExportedLines(sql: Sql, account: number): void {
  sql.db.exec('CREATE TEMP TABLE exported (origin, message_id, timestamp, minute, text)');
  sql.run(
    `WITH titles AS MATERIALIZED (${TITLES})
     INSERT INTO temp.exported
     SELECT origin, m.id, m.timestamp, m.timestamp / 60000, iif(snapshot IS NULL, m.text, snapshot ->> 'text')
     FROM message_sources s CROSS JOIN titles USING (source_id) CROSS JOIN messages m ON m.id = s.message_id`,
    account,
  );
  sql.db.exec('CREATE INDEX temp.exported_by_minute ON exported (minute)');
}

/** For each export, how many different texts it shares with each chat. */
function countSharedTexts(sql: Sql): Map<number, Map<number, number>> {
  const shared = new Map<number, Map<number, number>>();
  const rows = sql.tuples<[origin: number, chat: number, texts: number]>(
    `SELECT origin, m.chat_id, count(DISTINCT e.text)
     FROM messages m CROSS JOIN temp.exported e ON e.minute = m.timestamp / 60000 AND +e.text = m.text
     WHERE +m.key_id IS NOT NULL GROUP BY 1, 2`,
  );
  for (const [origin, chat, texts] of rows) {
    shared.set(origin, (shared.get(origin) ?? new Map<number, number>()).set(chat, texts));
  }
  return shared;
}

function isNamesake({ name }: Export, chat: Chat): boolean {
  if (/^\+[\d\s()-]+$/.test(name)) return phoneNumberOf(chat.jid) === name.replace(/\D/g, '');
  return name === chat.name || (/\p{L}/u.test(chat.name) && haveSameWords(name, chat.name));
}

function overlapInTime(sql: Sql, exported: Export, chat: Chat): boolean {
  const span = sql.row<Span>(
    `SELECT min(timestamp) AS first_at, max(timestamp) AS last_at FROM messages
     WHERE chat_id = ? AND +key_id IS NOT NULL`,
    chat.id,
  );
  // A day's margin, since a wrong time zone must not make two copies of a chat look apart.
  const reaches = (end?: Instant | null, start?: Instant | null): boolean =>
    (end ?? 0) + 86_400_000 >= (start ?? Infinity);
  return reaches(exported.last_at, span?.first_at) && reaches(span?.last_at, exported.first_at);
}

/** The chat that an export is beyond doubt an export of, and the one chat that has its name. */
function identify(
  sql: Sql,
  exported: Export,
  chats: Chat[],
  shared: Map<number, number> | undefined,
): { home?: Chat; namesake?: Chat } {
  const textsIn = (chat: Chat | undefined): number => (chat && shared?.get(chat.id)) ?? 0;
  const [leader, runnerUp] = chats.toSorted((one, other) => textsIn(other) - textsIn(one));
  const enough = Math.min(ENOUGH_SHARED_TEXTS, Math.max(exported.lines, 2));
  if (textsIn(leader) >= enough && textsIn(leader) > 2 * textsIn(runnerUp)) return { home: leader };

  const [namesake, second] = chats.filter((chat) => isNamesake(exported, chat));
  if (!namesake || second) return {};
  const fits = textsIn(namesake) > 0 || !overlapInTime(sql, exported, namesake);
  return { home: fits ? namesake : undefined, namesake };
}

/** Puts an export's lines into `home`, first parting them from any message of another chat. */
function rehouse({ sql, chats, messages }: Workspace, origin: number, home: number): void {
  const misplaced = `
    SELECT m.id FROM temp.exported e CROSS JOIN messages m ON m.id = message_id
    WHERE origin = ? AND m.chat_id <> ?`;
  const originOf = new Map(sql.tuples<[number, number]>(TITLES, chats.accountId));
  const belongs = (id: number): boolean =>
    messages.sourcesOf(id).every((source) => originOf.get(source) === origin);
  for (const id of sql.ids(misplaced, origin, home)) {
    for (const part of belongs(id) ? [id] : messages.split(id)) {
      const row = belongs(part) && messages.get(part);
      if (row) messages.move(row, home, 0);
    }
  }
}

/** A chat that is named after an export must not thereby count as that export's namesake. */
function takeBackTitles(workspace: Workspace): void {
  const { sql, chats } = workspace;
  const query = `
    SELECT jid FROM chats WHERE account_id = @account AND kind <> 'export'
    AND name IN (SELECT name FROM chats WHERE account_id = @account AND kind = 'export')`;
  for (const jid of sql.column<Jid>(query, { account: chats.accountId })) chats.renamed.add(jid);
  settleNames(workspace);
}

/** A backup seldom has names, so an export's title may be the only one. */
function lendTitle(sql: Sql, { name }: Export, home: Chat): void {
  sql.run('UPDATE chats SET name = ? WHERE id = ? AND name = ?', name, home.id, jidLabel(home.jid));
}

/**
 * Moves exported text into the chat that it is an export of, where that is beyond doubt.
 * Returns the chats that hold exported text, and a note for each likely pair that was left apart.
 */
export function placeExports(workspace: Workspace): { homes: number[]; notes: string[] } {
  const { sql, chats } = workspace;
  const result = { homes: [] as number[], notes: [] as string[] };
  if (sql.tuples(TITLES, chats.accountId).length === 0) return result;

  takeBackTitles(workspace);
  listExportedLines(sql, chats.accountId);
  const exports = sql.rows<Export>(
    `SELECT c.id, c.name, count(*) AS lines, min(timestamp) AS first_at, max(timestamp) AS last_at
     FROM temp.exported JOIN chats c ON c.id = origin GROUP BY origin ORDER BY c.name`,
  );
  const candidates = sql.rows<Chat>(
    `SELECT id, jid, name FROM chats c WHERE account_id = ? AND kind <> 'export'
     AND EXISTS (SELECT 1 FROM messages WHERE chat_id = c.id AND +key_id IS NOT NULL)`,
    chats.accountId,
  );
  const shared = countSharedTexts(sql);
  for (const exported of exports) {
    const { home, namesake } = identify(sql, exported, candidates, shared.get(exported.id));
    const homeId = home?.id ?? exported.id;
    rehouse(workspace, exported.id, homeId);
    result.homes.push(homeId);
    if (home) lendTitle(sql, exported, home);
    if (!namesake || home) continue;
    result.notes.push(
      `The exported chat "${exported.name}" is kept apart from the chat of that name: they cover the ` +
        'same days but share no message. The export may have been read in the wrong time zone.',
    );
  }
  sql.db.exec('DROP TABLE temp.exported');
  return result;
}
