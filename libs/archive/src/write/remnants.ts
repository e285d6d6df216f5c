import type { Remnant, SourceRemnant } from '@wakit/contracts';
import { Flag, parseDetails } from '../merge/observation.js';
import { indexOrphan, unindex } from '../search/indexing.js';
import { inScope, type Scope, scopeValues } from './scope.js';
import type { Workspace } from './workspace.js';

interface NewRemnant extends Remnant {
  source_id: number;
  chat_id: number | null;
  key_id: string | null;
  message_id: number | null;
}

function store({ sql, messages }: Workspace, remnant: NewRemnant): void {
  const id = sql.insert(
    'INSERT INTO remnants VALUES (NULL, @source_id, @origin, @chat_id, @key_id, @message_id, @text)',
    remnant,
  );
  if (remnant.message_id === null) indexOrphan(sql, id, remnant.text);
  else messages.markStale(remnant.message_id);
}

export function addIndexRemnant(workspace: Workspace, { text, message }: SourceRemnant): void {
  const chat_id = message ? workspace.chats.idOf(message.chat) : null;
  const row =
    message && workspace.messages.withKey(message.key_id).find((each) => each.chat_id === chat_id);
  store(workspace, {
    source_id: workspace.sourceId,
    origin: 'search_index',
    chat_id,
    key_id: message?.key_id ?? null,
    message_id: row?.id ?? null,
    text,
  });
}

function forgetQuoteRemnants({ sql, messages }: Workspace, scope: Scope, values: object): void {
  const query = `
    SELECT r.id FROM remnants r CROSS JOIN sources s ON s.id = r.source_id
    WHERE ${inScope(scope, 'r.key_id')} AND origin = 'quote' AND s.account_id = @account`;
  for (const id of sql.ids(query, values)) {
    const messageId = sql.value<number | null>(
      'DELETE FROM remnants WHERE id = ? RETURNING message_id',
      id,
    );
    if (messageId) messages.markStale(messageId);
    else unindex(sql, -id);
  }
}

/** Finds the quotes whose original is missing, deleted or edited. They may hold its lost text. */
export function settleQuoteRemnants(workspace: Workspace, scope: Scope): void {
  const { sql, chats, messages } = workspace;
  const values = { ...scopeValues(scope), account: chats.accountId };
  forgetQuoteRemnants(workspace, scope, values);

  const ofMissing = `
    SELECT id FROM messages q WHERE ${inScope(scope, 'quoted_key')}
    AND NOT EXISTS (SELECT 1 FROM messages WHERE key_id = q.quoted_key)`;
  const ofAltered = `
    SELECT q.id FROM messages o ${scope ? '' : 'INDEXED BY messages_altered'}
    CROSS JOIN messages q ON q.quoted_key = o.key_id
    WHERE o.flags & ${Flag.altered} AND ${inScope(scope, 'o.key_id')}`;
  const isOurs = (chatId: number): boolean => chats.describe(chatId).account === chats.accountId;

  for (const id of sql.ids(`${ofMissing} UNION ALL ${ofAltered}`, values)) {
    const reply = messages.get(id);
    const { quote } = parseDetails(reply?.details ?? null);
    if (!reply || !quote?.text || !quote.key_id || !isOurs(reply.chat_id)) continue;
    const chat_id = quote.chat ? chats.idOf(quote.chat) : reply.chat_id;
    const original = messages.withKey(quote.key_id).find((row) => row.chat_id === chat_id);
    if (original && !(original.flags & Flag.altered)) continue;
    for (const source_id of new Set(messages.sourcesOf(id))) {
      const { key_id, text } = quote;
      store(workspace, {
        source_id,
        origin: 'quote',
        chat_id,
        key_id,
        message_id: original?.id ?? null,
        text,
      });
    }
  }
}
