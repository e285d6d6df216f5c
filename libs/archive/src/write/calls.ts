import type { SourceCall } from '@wakit/contracts';
import type { Workspace } from './workspace.js';

/** Two sources' times for one call differ by rounding. */
const SAME_CALL_MS = 1500;

const FIELDS = [
  'duration',
  'call_id',
  'outcome',
  'outcome_code',
  'video',
  'timestamp',
  'peer',
  'group_jid',
  'participants',
];

/** Of two accounts of a call the longer wins, then the fuller: never the later import. */
const ranked = (prefix: string): string =>
  FIELDS.map((field) => `ifnull(${prefix}${field}, -1)`).join(', ');

/** Returns whether the call is new. */
export function addCall({ sql, chats, sourceId }: Workspace, call: SourceCall): boolean {
  const values = {
    account: chats.accountId,
    sourceId,
    call_id: call.call_id,
    peer: call.peer && chats.resolve(call.peer),
    group_jid: call.group ?? null,
    from_me: Number(call.from_me),
    timestamp: call.timestamp,
    video: Number(call.video),
    duration: call.duration,
    outcome: call.outcome,
    outcome_code: call.outcome_code ?? null,
    participants: call.participants ? JSON.stringify(call.participants) : null,
  };
  const sameTime =
    call.timestamp === null
      ? 'timestamp IS NULL'
      : `timestamp BETWEEN @timestamp - ${SAME_CALL_MS} AND @timestamp + ${SAME_CALL_MS}`;
  const known = sql.value<number>(
    `SELECT id FROM calls INDEXED BY calls_by_time
     WHERE ${sameTime} AND account_id = @account AND from_me = @from_me
       AND ifnull(call_id = @call_id, peer IS @peer)
       AND NOT EXISTS (SELECT 1 FROM call_sources s WHERE s.call_id = calls.id AND source_id = @sourceId)`,
    values,
  );
  const id =
    known ??
    sql.insert(
      `INSERT INTO calls (account_id, from_me, ${FIELDS.join(', ')})
       VALUES (@account, @from_me, @${FIELDS.join(', @')})`,
      values,
    );
  if (known !== undefined) {
    sql.run(
      `UPDATE calls SET (${FIELDS.join(', ')}) = (@${FIELDS.join(', @')})
       WHERE id = @id AND (${ranked('@')}) > (${ranked('')})`,
      { ...values, id },
    );
  }
  sql.run('INSERT INTO call_sources VALUES (?, ?, ?)', id, sourceId, call.row ?? null);
  return known === undefined;
}
