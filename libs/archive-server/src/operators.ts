import { type Archive, positionAt, toMatchExpression } from '@wakit/archive';
import { foldText, type Jid, toWakitError } from '@wakit/contracts';
import { type ModelDefinition, QueryError, type Sql, sql } from '@wakit/query-spec';

type Operators = NonNullable<ModelDefinition['operators']>;

const NO_ROWS = sql`0`;

function textOf(value: unknown): string {
  if (typeof value === 'string' || typeof value === 'number') return String(value);
  throw new QueryError('validation_error', 'This operator needs text as its value.');
}

/** The index's row ids for a search: those of messages, and the negated ones of remnants. */
function hits(value: unknown): Sql {
  const query = textOf(value);
  let expression: string | null;
  try {
    expression = toMatchExpression(query);
  } catch (thrown) {
    const { message, remedy } = toWakitError(thrown);
    throw new QueryError('validation_error', message, { remedy });
  }
  if (expression === null) return sql`()`;
  return sql`(SELECT rowid FROM message_search WHERE message_search MATCH ${expression})`;
}

function addressesNamed(archive: Archive, name: string): Jid[] {
  const wanted = foldText(name);
  const people = [
    ...archive.contacts().flatMap(({ jid, name, push_name }) => [
      { jid, name },
      { jid, name: push_name },
    ]),
    ...archive.chats(),
  ];
  return people.filter(({ name }) => foldText(name ?? '').includes(wanted)).map(({ jid }) => jid);
}

function sentBy(archive: Archive, who: string): Sql {
  if (/^(me|you)$/i.test(who)) return sql`messages.from_me AND messages.type <> 'system'`;
  if (who.includes('@')) return sql`messages.sender = ${who}`;
  const digits = /^\+?[\d\s().-]+$/.test(who) && who.replace(/\D/g, '');
  if (digits) return sql`instr(messages.sender, ${digits})`;
  const addresses = JSON.stringify(addressesNamed(archive, who));
  return sql`messages.sender IN (SELECT value FROM json_each(${addresses}))
    OR instr(lower(messages.details ->> 'sender_label'), lower(${who}))`;
}

/** A position is never before its message's time, so this starts in the index and not at its end. */
function since(value: unknown): Sql {
  const instant = Date.parse(textOf(value));
  if (Number.isNaN(instant)) {
    const remedy = 'Write it as 2024-03-31T18:30:00Z.';
    throw new QueryError('validation_error', 'The operator "since" needs a time.', { remedy });
  }
  return sql`messages.position >= ${positionAt(instant)} AND messages.timestamp >= ${instant}`;
}

export function messageOperators(archive: Archive): Operators {
  return {
    match: ({ value }) => sql`messages.id IN ${hits(value)}`,
    sent_by: ({ value }) => sentBy(archive, textOf(value).trim()),
    since: ({ value }) => since(value),
    record_id: ({ value }) => {
      const message = archive.message(textOf(value));
      return message ? sql`messages.id = ${message.place.row}` : NO_ROWS;
    },
    changed: `messages.id IN (
      SELECT message_id FROM main.changes UNION SELECT message_id FROM main.remnants)`,
    // Word for word the condition of the index by type, so that SQLite may use it.
    not_text: "messages.type <> 'text'",
  };
}

export const remnantOperators: Operators = {
  match: ({ value }) => sql`-remnants.id IN ${hits(value)}`,
};
