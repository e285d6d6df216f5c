import { type Instant, phoneNumberOf } from '@wakit/contracts';
import { haveSameWords } from '../search/words.js';
import { joinChats } from './aliases.js';
import type { Workspace } from './workspace.js';

interface ChatRow {
  id: number;
  jid: string;
  kind: string;
  name: string;
  message_count: number;
  first_at: Instant | null;
  last_at: Instant | null;
}

/** Different texts that two chats must share, each in the same minute, to be one chat. */
const ENOUGH_SHARED_TEXTS = 3;

/** For each exported chat, how many different texts it shares with each other chat. */
function countSharedTexts({ sql, chats }: Workspace): Map<number, Map<number, number>> {
  sql.db.exec(`
    CREATE TEMP TABLE exported (minute, text, chat_id, PRIMARY KEY (minute, text, chat_id)) WITHOUT ROWID`);
  const ofKind = (comparison: string): string =>
    `SELECT id FROM chats WHERE account_id = @account AND kind ${comparison} 'export'`;
  const values = { account: chats.accountId };
  sql.db
    .prepare(
      `INSERT OR IGNORE INTO temp.exported SELECT timestamp / 60000, text, chat_id FROM messages
       WHERE chat_id IN (${ofKind('=')}) AND text IS NOT NULL AND timestamp IS NOT NULL`,
    )
    .run(values);
  const shared = new Map<number, Map<number, number>>();
  const rows = sql.stream<{ exported: number; other: number; texts: number }>(
    `SELECT e.chat_id AS exported, m.chat_id AS other, count(DISTINCT e.text) AS texts
     FROM messages m CROSS JOIN temp.exported e ON e.minute = m.timestamp / 60000 AND e.text = +m.text
     WHERE +m.chat_id IN (${ofKind('<>')}) GROUP BY 1, 2`,
    values,
  );
  for (const { exported, other, texts } of rows) {
    shared.set(exported, (shared.get(exported) ?? new Map<number, number>()).set(other, texts));
  }
  sql.db.exec('DROP TABLE temp.exported');
  return shared;
}

function isNamesake(exported: ChatRow, chat: ChatRow): boolean {
  if (/^\+[\d\s()-]+$/.test(exported.name))
    return phoneNumberOf(chat.jid) === exported.name.replace(/\D/g, '');
  return (
    exported.name === chat.name ||
    (/\p{L}/u.test(chat.name) && haveSameWords(exported.name, chat.name))
  );
}

function overlapInTime(one: ChatRow, other: ChatRow): boolean {
  // A day's margin, since a wrong time zone must not make two copies of a chat look apart.
  const reaches = (end: Instant | null, start: Instant | null): boolean =>
    (end ?? 0) + 86_400_000 >= (start ?? Infinity);
  return reaches(one.last_at, other.first_at) && reaches(other.last_at, one.first_at);
}

/**
 * Moves each chat that is known only from exported text into the chat that it is an export of,
 * where that is beyond doubt. Returns a note for each likely pair that was left apart.
 */
export function adoptExportedChats(workspace: Workspace): string[] {
  const { sql, chats } = workspace;
  const all = sql.rows<ChatRow>(
    'SELECT * FROM chats WHERE account_id = ? AND message_count > 0',
    chats.accountId,
  );
  const exports = all.filter(({ kind }) => kind === 'export');
  const others = all.filter(({ kind }) => kind !== 'export');
  if (exports.length === 0 || others.length === 0) return [];

  const shared = countSharedTexts(workspace);
  const notes: string[] = [];
  for (const exported of exports) {
    const textsIn = (chat: ChatRow | undefined): number =>
      (chat && shared.get(exported.id)?.get(chat.id)) ?? 0;
    const [leader, runnerUp] = others.toSorted((one, other) => textsIn(other) - textsIn(one));
    const namesakes = others.filter((chat) => isNamesake(exported, chat));
    const namesake = namesakes.length === 1 ? namesakes[0] : undefined;

    const enough = Math.min(ENOUGH_SHARED_TEXTS, Math.max(exported.message_count, 2));
    const isClearLeader = textsIn(leader) >= enough && textsIn(leader) > 2 * textsIn(runnerUp);
    const namesakeFits = namesake && (textsIn(namesake) > 0 || !overlapInTime(exported, namesake));
    const home = isClearLeader ? leader : namesakeFits ? namesake : undefined;
    if (home) {
      joinChats(workspace, exported.id, home.id);
    } else if (namesake) {
      notes.push(
        `The exported chat "${exported.name}" is kept apart from the chat of that name: they cover the ` +
          'same days but share no message. The export may have been read in the wrong time zone.',
      );
    }
  }
  return notes;
}
