import type { SourceAlias } from '@wakit/contracts';
import { isRepeatWithinSource, mayBeSameMessage } from '../merge/identity.js';
import { Flag } from '../merge/observation.js';
import type { MessageRow } from './message-table.js';
import type { Workspace } from './workspace.js';

/** Moves every message of one chat into another, joining those that both hold. */
function joinChats({ sql, chats, messages }: Workspace, from: number, to: number): void {
  for (const id of sql.ids('SELECT id FROM messages WHERE chat_id = ?', from)) {
    const row = messages.get(id);
    if (!row) continue;
    const candidates = messages
      .keysOf(row)
      .flatMap((key) => messages.withKey(key))
      .filter((other) => mayBeSameMessage(other, to, row));
    const isSame = (other: MessageRow): boolean => {
      const sources = messages.sourcesOf(other.id);
      return (
        isRepeatWithinSource(row, other) ||
        !messages.sourcesOf(id).some((source) => sources.includes(source))
      );
    };
    const same = candidates.find(isSame);
    messages.move(row, to, candidates.length > 0 && !same ? Flag.twin : 0);
    if (same) messages.join(same, row);
  }
  chats.retire(from, to);
}

/** Records that a LID is a number, and applies that to all that the archive already holds. */
export function addAlias(
  workspace: Workspace,
  { lid, jid }: SourceAlias,
): 'stored' | 'duplicate' | 'conflict' {
  const { sql, chats, sourceId } = workspace;
  const known = chats.resolve(lid);
  if (known === jid) return 'duplicate';
  if (known !== lid || !lid.endsWith('@lid') || jid.endsWith('@lid')) return 'conflict';

  chats.addAlias(lid, jid, sourceId);
  const values = { lid, jid, account: chats.accountId };
  sql.run(
    `UPDATE messages SET sender = @jid WHERE sender = @lid AND substr(sender, -4) = '@lid'
     AND (SELECT account_id FROM chats WHERE id = chat_id) = @account`,
    values,
  );
  sql.run('UPDATE calls SET peer = @jid WHERE peer = @lid AND account_id = @account', values);
  const lidChat = chats.find(lid);
  if (lidChat !== undefined) joinChats(workspace, lidChat, chats.idOf(jid));
  return 'stored';
}
