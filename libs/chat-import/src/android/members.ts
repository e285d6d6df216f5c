import type { Jid, Party, SourceMember, SourceRecord } from '@wakit/contracts';
import type { Store } from '../sqlite/store.js';
import { type Addresses, partyOf } from './addresses.js';

const ROLES = ['member', 'admin', 'creator'] as const;

const roleOf = (rank: number | null): SourceMember['role'] => ROLES[rank ?? 0] ?? 'member';

function member(chat: Jid | null, party: Party, role: SourceMember['role']): SourceRecord {
  return chat && (party.jid || party.me)
    ? { kind: 'member', chat, jid: party.jid, role }
    : { kind: 'skipped', of: 'member', reason: 'its address is missing', count: 1 };
}

/** Current members come first, so that they win over a stale or former entry for the same person. */
export function* readMembers(store: Store, addresses: Addresses): Generator<SourceRecord> {
  const columns = { group_jid_row_id: 'int', user_jid_row_id: 'int', rank: 'int' } as const;
  for (const row of store.rows('group_participant_user', columns)) {
    const chat = addresses.jid(row.group_jid_row_id);
    yield member(chat, addresses.party(row.user_jid_row_id), roleOf(row.rank));
  }
  for (const row of store.rows('group_participants', { gjid: 'text', jid: 'text', admin: 'int' })) {
    yield member(row.gjid, partyOf(row.jid ?? ''), roleOf(row.admin));
  }
  for (const row of store.rows('group_past_participant_user', columns)) {
    yield member(
      addresses.jid(row.group_jid_row_id),
      addresses.party(row.user_jid_row_id),
      'former',
    );
  }
}
