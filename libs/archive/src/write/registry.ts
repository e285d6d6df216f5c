import type { SourceInfo } from '@wakit/contracts';
import { ArchiveError } from '../errors.js';
import type { Sql } from '../file/sql.js';
import { type Account, type Evidence, possibleAccounts } from '../merge/ownership.js';

export const DEFAULT_ACCOUNT = 'default';

export interface KnownSource {
  id: number;
  account_id: number;
  account: string;
  notes: string;
  tallies: string;
}

export function findSource(sql: Sql, info: SourceInfo): KnownSource | undefined {
  return sql.row(
    `SELECT s.id, account_id, a.name AS account, notes, tallies FROM sources s JOIN accounts a ON a.id = account_id
     WHERE format = @format AND iif(@sha256 IS NULL, s.name = @name AND sha256 IS NULL,
       sha256 = @sha256 AND content_sha256 IS @content)`,
    {
      format: info.format,
      name: info.name,
      sha256: info.sha256,
      content: info.content_sha256 ?? null,
    },
  );
}

/** The names of the accounts that a source may belong to; a new name if it fits none. */
export function accountNamesFor(
  sql: Sql,
  info: SourceInfo,
  evidence: Evidence,
  before = Infinity,
): string[] {
  const accounts = sql.rows<Account>('SELECT * FROM accounts WHERE id < ? ORDER BY id', before);
  const names = possibleAccounts(accounts, info.owner, evidence).map(({ name }) => name);
  if (names.length > 0) return names;
  if (accounts.length === 0) return [DEFAULT_ACCOUNT];
  let number = accounts.length + 1;
  while (accounts.some(({ name }) => name === `account-${number}`)) number++;
  return [`account-${number}`];
}

export function onlyAccount(names: string[], info: SourceInfo): string {
  if (names.length === 1 && names[0]) return names[0];
  throw new ArchiveError(
    'AMBIGUOUS_ACCOUNT',
    `${info.name} does not show whose it is: ${names.join(' or ')}.`,
    {
      kind: 'unsupported',
      remedy: 'Name its account with --account. A new name makes a new account.',
    },
  );
}

/** Makes the account if it is new, and adds what the source reveals about its owner. */
export function ensureAccount(sql: Sql, name: string, { owner }: SourceInfo): number {
  return sql.value<number>(
    `INSERT INTO accounts VALUES (NULL, @name, @jid, @ownerName, @suffix) ON CONFLICT DO UPDATE SET
       owner_jid = ifnull(owner_jid, @jid), number_suffix = ifnull(number_suffix, @suffix),
       owner_name = coalesce(min(owner_name, @ownerName), owner_name, @ownerName)
     RETURNING id`,
    {
      name,
      jid: owner?.jid ?? null,
      ownerName: owner?.name ?? null,
      suffix: owner?.number_suffix ?? null,
    },
  ) as number;
}

export function addSource(sql: Sql, accountId: number, info: SourceInfo): number {
  return sql.insert(
    "INSERT INTO sources VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?, ?, NULL, ?, '[]', '{}')",
    accountId,
    info.format,
    info.name,
    info.sha256,
    info.content_sha256 ?? null,
    info.size,
    Number(info.complete),
    info.integrity,
    info.owner?.name ?? null,
    Date.now(),
  );
}
