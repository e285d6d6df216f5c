import { type Jid, phoneNumberOf, type SourceInfo } from '@wakit/contracts';

export interface Account {
  id: number;
  name: string;
  owner_jid: Jid | null;
  owner_name: string | null;
  number_suffix: string | null;
}

/**
 * For each account: messages that both it and the source sent, less those that one sent and the
 * other received. Only one person can have sent a message.
 */
export type Evidence = Map<number, number>;

function suffixOf(
  jid: Jid | null | undefined,
  suffix: string | null | undefined,
): string | undefined {
  return (jid && phoneNumberOf(jid)?.slice(-2)) || suffix || undefined;
}

function contradicts(account: Account, owner: SourceInfo['owner']): boolean {
  if (account.owner_jid && owner?.jid) return account.owner_jid !== owner.jid;
  const theirs = suffixOf(account.owner_jid, account.number_suffix);
  const ours = suffixOf(owner?.jid, owner?.number_suffix);
  return theirs !== undefined && ours !== undefined && theirs !== ours;
}

/** The accounts that a source may belong to. None means that it has a new owner. */
export function possibleAccounts(
  accounts: readonly Account[],
  owner: SourceInfo['owner'],
  evidence: Evidence,
): Account[] {
  const weight = (account: Account): number => evidence.get(account.id) ?? 0;
  const named = accounts.filter((account) => owner?.jid && account.owner_jid === owner.jid);
  if (named.length > 0) return named;
  const proved = accounts.filter((account) => weight(account) > 0);
  if (proved.length > 0) return proved;
  return accounts.filter((account) => weight(account) === 0 && !contradicts(account, owner));
}
