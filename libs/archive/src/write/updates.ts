import type { SourceUpdate } from '@wakit/contracts';
import { inScope, type Scope, scopeValues } from './scope.js';
import type { Workspace } from './workspace.js';

/** Stores an update, whether or not its message has come yet. Returns whether it is new. */
export function addUpdate({ sql, chats, sourceId }: Workspace, update: SourceUpdate): boolean {
  const values = {
    sourceId,
    chat: chats.idOf(update.chat),
    key: update.key_id,
    payload: JSON.stringify(update),
  };
  const changed = sql.run(
    `INSERT INTO message_updates (source_id, chat_id, key_id, payload)
     SELECT @sourceId, @chat, @key, @payload WHERE NOT EXISTS
       (SELECT 1 FROM message_updates WHERE key_id = @key AND source_id = @sourceId AND payload = @payload)`,
    values,
  );
  return changed > 0;
}

/** Hands each waiting update to its message, if the archive now holds that. */
export function deliverUpdates({ sql, chats, messages }: Workspace, scope: Scope): void {
  const waiting = `
    SELECT u.id FROM message_updates u CROSS JOIN chats c ON c.id = u.chat_id
    WHERE ${inScope(scope, 'u.key_id')} AND +u.message_id IS NULL AND c.account_id = @account`;
  for (const id of sql.ids(waiting, { ...scopeValues(scope), account: chats.accountId })) {
    const update = sql.row<{ chat_id: number; key_id: string }>(
      'SELECT chat_id, key_id FROM message_updates WHERE id = ?',
      id,
    );
    const row =
      update && messages.withKey(update.key_id).find(({ chat_id }) => chat_id === update.chat_id);
    if (!row) continue;
    messages.unfreeze(row);
    sql.run('UPDATE message_updates SET message_id = ? WHERE id = ?', row.id, id);
  }
}
