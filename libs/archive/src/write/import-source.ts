import { setImmediate } from 'node:timers/promises';
import type { Source, SourceInfo, SourceRecord } from '@wakit/contracts';
import type { Sql } from '../file/sql.js';
import { accountNamesFor, addSource, ensureAccount, findSource, onlyAccount } from './registry.js';
import { SourceWriter } from './source-writer.js';
import { asRepeated, type Tallies } from './tallies.js';
import { markWritten, transact, transactAsync } from './transaction.js';
import { createWorkspace } from './workspace.js';

export interface ImportOptions {
  /** The account to file the source under. Default: the one that its content points to. */
  account?: string;
  onProgress?: (done: number, total: number) => void;
  /** Aborting leaves the archive as it was. */
  signal?: AbortSignal;
}

export interface ImportReport {
  source_id: number;
  account: string;
  /** The archive had this very source already, so nothing was written. */
  repeated: boolean;
  tallies: Tallies;
  notes: string[];
}

/** Records between pauses, in which signals and progress get their turn. */
const BATCH = 8192;
/** The part of an import's time that goes to reading; the rest is indexing. */
const READING_SHARE = 0.7;

/** Thrown to undo an import whose messages showed that it belongs to another account. */
class WrongAccount extends Error {
  constructor(readonly account: string) {
    super(`The source belongs to ${account}.`);
  }
}

const OWNER_ASSUMED =
  'It shares no sent message with the earlier backups, but is taken to have the same owner. ' +
  "If it is someone else's, make a new archive and give it an --account of its own.";

/** Whether a backup joins earlier ones with no number to show that it should. */
function isOwnerAssumed(sql: Sql, account: number, source: number, info: SourceInfo): boolean {
  if (!info.complete) return false;
  return Boolean(
    sql.row(
      `SELECT 1 FROM sources s JOIN accounts a ON a.id = account_id
       WHERE a.id = @account AND s.id <> @source AND complete
         AND coalesce(owner_jid = @jid, number_suffix = @suffix, 0) = 0`,
      { account, source, jid: info.owner?.jid ?? null, suffix: info.owner?.number_suffix ?? null },
    ),
  );
}

async function write(sql: Sql, source: Source, options: ImportOptions): Promise<ImportReport> {
  const { info } = source;
  const known = findSource(sql, info);
  if (known) {
    const tallies = asRepeated(JSON.parse(known.tallies) as Tallies);
    const notes = JSON.parse(known.notes) as string[];
    return { source_id: known.id, account: known.account, repeated: true, tallies, notes };
  }

  const account = options.account ?? accountNamesFor(sql, info, new Map())[0] ?? '';
  const accountsBefore = sql.value<number>('SELECT count(*) FROM accounts') ?? 0;
  const accountId = ensureAccount(sql, account, { ...info, owner: undefined });
  const sourceId = addSource(sql, accountId, info);
  const writer = new SourceWriter(createWorkspace(sql, accountId, sourceId), info);
  const pause = async (share: number): Promise<void> => {
    options.onProgress?.(Math.round(share * 1000), 1000);
    await setImmediate();
    options.signal?.throwIfAborted();
  };

  let read = 0;
  for (const record of source.records()) {
    writer.add(record);
    if (++read % BATCH === 0)
      await pause(READING_SHARE * Math.min(read / (source.expected ?? Infinity), 1));
  }
  if (options.account === undefined) {
    const evidence = writer.weighEvidence();
    const shown = onlyAccount(accountNamesFor(sql, info, evidence, accountsBefore + 1), info);
    if (shown !== account) throw new WrongAccount(shown);
    if (!evidence.has(accountId) && isOwnerAssumed(sql, accountId, sourceId, info))
      writer.notes.push(OWNER_ASSUMED);
  }
  ensureAccount(sql, account, info);
  for (const share of writer.settle()) await pause(READING_SHARE + (1 - READING_SHARE) * share);

  const { tallies } = writer;
  const notes = [...(info.notes ?? []), ...writer.notes];
  sql.run(
    'UPDATE sources SET notes = ?, tallies = ? WHERE id = ?',
    JSON.stringify(notes),
    JSON.stringify(tallies),
    sourceId,
  );
  markWritten(sql);
  return { source_id: sourceId, account, repeated: false, tallies, notes };
}

/** Stores all of a source or nothing. */
export async function importSource(
  sql: Sql,
  source: Source,
  options: ImportOptions,
): Promise<ImportReport> {
  try {
    return await transactAsync(sql, () => write(sql, source, options));
  } catch (error) {
    if (!(error instanceof WrongAccount)) throw error;
    return importSource(sql, source, { ...options, account: error.account });
  }
}

/** Adds records to a live source, in one transaction. */
export function appendRecords(
  sql: Sql,
  info: SourceInfo,
  records: Iterable<SourceRecord>,
  account?: string,
): Tallies {
  return transact(sql, () => {
    const known = findSource(sql, info);
    const name =
      known?.account ?? account ?? onlyAccount(accountNamesFor(sql, info, new Map()), info);
    const accountId = ensureAccount(sql, name, info);
    const sourceId = known?.id ?? addSource(sql, accountId, info);
    const writer = new SourceWriter(createWorkspace(sql, accountId, sourceId), info);
    for (const record of records) writer.add(record);
    Array.from(writer.settle());
    markWritten(sql);
    return writer.tallies;
  });
}
