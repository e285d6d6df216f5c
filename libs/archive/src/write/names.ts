import {
  type Jid,
  jidLabel,
  type SourceChat,
  type SourceContact,
  type SourceMember,
} from '@wakit/contracts';
import { compareSources, compareText } from '../merge/observation.js';
import { rankedSources, type Workspace } from './workspace.js';

interface Claim {
  jid: Jid;
  kind: 'chat' | 'contact';
  source_id: number;
  name: string | null;
  push_name: string | null;
  about: string | null;
  created_at: number | null;
  archived: number | null;
}

/** Notes what a source calls a chat or person. Returns whether the address is new as that. */
export function addClaim(
  { sql, chats, sourceId }: Workspace,
  record: SourceChat | SourceContact,
): boolean {
  const { jid, kind, name = null } = record;
  const { push_name = null, about = null } = kind === 'contact' ? record : {};
  const { created_at = null, archived } = kind === 'chat' ? record : {};
  const key = { account: chats.accountId, jid, kind };
  const isNew = !sql.row(
    'SELECT 1 FROM name_claims WHERE account_id = @account AND jid = @jid AND kind = @kind',
    key,
  );
  sql.run(
    `INSERT INTO name_claims VALUES (@account, @jid, @kind, @sourceId, @name, @push_name, @about, @created_at, @archived)
     ON CONFLICT DO UPDATE SET
       name = ifnull(@name, name), push_name = ifnull(@push_name, push_name), about = ifnull(@about, about),
       created_at = ifnull(@created_at, created_at), archived = ifnull(@archived, archived)`,
    {
      ...key,
      sourceId,
      name,
      push_name,
      about,
      created_at,
      archived: archived === undefined ? null : Number(archived),
    },
  );
  if (kind === 'chat') chats.idOf(jid);
  chats.renamed.add(jid);
  return isNew;
}

/** Returns whether the person is new to the group. */
export function addMember(
  { sql, chats, sourceId }: Workspace,
  { chat, jid, role }: SourceMember,
): boolean {
  const key = [chats.accountId, chat, jid ?? ''];
  const isNew = !sql.row(
    `SELECT 1 FROM sources s CROSS JOIN members m
     WHERE m.account_id = ? AND m.chat = ? AND m.source_id = s.id AND m.jid = ?`,
    ...key,
  );
  sql.run(
    'INSERT OR IGNORE INTO members (account_id, chat, jid, source_id, role) VALUES (?, ?, ?, ?, ?)',
    ...key,
    sourceId,
    role,
  );
  return isNew;
}

/** Works out the contacts and chat names that this transaction may have changed. */
export function settleNames(workspace: Workspace): void {
  const { sql, chats } = workspace;
  const account = chats.accountId;
  const ranks = [...rankedSources(workspace).values()].sort(compareSources).map(({ id }) => id);
  for (const address of chats.renamed) {
    const jid = chats.resolve(address);
    if (jid !== address)
      sql.run('DELETE FROM contacts WHERE account_id = ? AND jid = ?', account, address);
    const claims = sql
      .rows<Claim>(
        `SELECT * FROM name_claims WHERE account_id = @account AND jid IN
           (SELECT @jid UNION SELECT lid FROM aliases WHERE account_id = @account AND jid = @jid)`,
        { account, jid },
      )
      .sort(
        (one, other) =>
          ranks.indexOf(one.source_id) - ranks.indexOf(other.source_id) ||
          compareText(one.jid, other.jid),
      );
    const best = <F extends keyof Claim>(kind: Claim['kind'], field: F): Claim[F] | null =>
      claims.findLast((claim) => claim.kind === kind && claim[field] !== null)?.[field] ?? null;

    const contact = {
      name: best('contact', 'name'),
      push_name: best('contact', 'push_name'),
      about: best('contact', 'about'),
    };
    if (claims.some((claim) => claim.kind === 'contact')) {
      sql.run(
        `INSERT INTO contacts VALUES (NULL, @account, @jid, @name, @push_name, @about)
         ON CONFLICT DO UPDATE SET name = @name, push_name = @push_name, about = @about`,
        { account, jid, ...contact },
      );
    }
    // A group is what its subject says; a person is what the address book says.
    const [subject, saved] = [best('chat', 'name'), contact.name];
    const name =
      (jid.endsWith('@g.us') ? (subject ?? saved) : (saved ?? subject)) ?? contact.push_name;
    sql.run(
      'UPDATE chats SET name = ?, archived = ?, created_at = ? WHERE account_id = ? AND jid = ?',
      name ?? jidLabel(jid),
      best('chat', 'archived') ?? 0,
      best('chat', 'created_at'),
      account,
      jid,
    );
  }
  chats.renamed.clear();
}
