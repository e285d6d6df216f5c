import type { MessageDetails } from '@wakit/contracts';
import type { Sql } from '../file/sql.js';
import { toIndexText } from './words.js';

/** A key of `MessageDetails` that holds words worth finding, as it appears in the JSON. */
const SEARCHED_DETAILS = /"(name|transcript|title|description|url|address|value)":/;

function wordsInDetails(json: string): (string | undefined)[] {
  if (!SEARCHED_DETAILS.test(json)) return [];
  const { media, location, poll, cards, link, system } = JSON.parse(json) as MessageDetails;
  return [
    media?.name,
    media?.transcript,
    location?.name,
    location?.address,
    link?.title,
    link?.description,
    system?.value,
    ...(poll?.options ?? []).map((option) => option.name),
    ...(cards ?? []).map((card) => card.name),
  ];
}

/** Keeps a phrase from matching across two parts of a message. No query yields this word. */
const BOUNDARY = ' \ue000 ';

function bodyOf(text: string | null, details: string | null, ...more: string[]): string | null {
  const parts = [text, ...(details ? wordsInDetails(details) : []), ...more];
  return parts.flatMap((part) => (part ? toIndexText(part) : [])).join(BOUNDARY) || null;
}

export function registerIndexFunctions(sql: Sql): void {
  sql.db.function('wakit_body', { deterministic: true }, (text, details) =>
    details === null
      ? toIndexText(text as string)
      : bodyOf(text as string | null, details as string),
  );
}

/** Indexes new messages in bulk. Plain ASCII text never leaves SQLite. */
export function indexRange(sql: Sql, from: number, to: number): void {
  sql.run(
    `INSERT INTO message_search (rowid, body)
     SELECT id, iif(details IS NULL AND length(text) = octet_length(text), text, wakit_body(text, details))
     FROM messages
     WHERE id >= ? AND id < ? AND (text IS NOT NULL OR details IS NOT NULL) AND id NOT IN (SELECT id FROM temp.stale)`,
    from,
    to,
  );
}

export function unindex(sql: Sql, rowid: number): void {
  sql.run('DELETE FROM message_search WHERE rowid = ?', rowid);
}

function index(sql: Sql, rowid: number, body: string | null): void {
  if (body) sql.run('INSERT INTO message_search (rowid, body) VALUES (?, ?)', rowid, body);
}

/** Indexes a message afresh, with its earlier texts and remnants. */
export function reindexMessage(sql: Sql, id: number): void {
  unindex(sql, id);
  const row = sql.row<{ text: string | null; details: string | null }>(
    'SELECT text, details FROM messages WHERE id = ?',
    id,
  );
  if (!row) return;
  const earlier = sql.column<string>(
    `SELECT earlier_text FROM changes WHERE message_id = @id AND earlier_text IS NOT NULL
     UNION SELECT text FROM remnants WHERE message_id = @id`,
    { id },
  );
  index(sql, id, bodyOf(row.text, row.details, ...earlier));
}

/** A remnant with no message has an entry of its own, under its negated id. */
export function indexOrphan(sql: Sql, remnantId: number, text: string): void {
  index(sql, -remnantId, toIndexText(text));
}
