import type { SourceCall, SourceRecord } from '@wakit/contracts';
import { sideTable, SideTables } from '../sqlite/side-tables.js';
import type { Store } from '../sqlite/store.js';
import { knownInstant } from '../values.js';
import type { Addresses } from './addresses.js';
import { outcomeOf } from './codes.js';

const COLUMNS = {
  _id: 'int',
  jid_row_id: 'int',
  from_me: 'int',
  call_id: 'text',
  timestamp: 'int',
  video_call: 'int',
  duration: 'int',
  call_result: 'int',
  group_jid_row_id: 'int',
} as const;

export function* readCalls(store: Store, addresses: Addresses): Generator<SourceRecord> {
  if (!store.has('call_log', '_id')) return;
  const participants = sideTable({
    table: 'call_log_participant_v2',
    key: 'call_log_row_id',
    columns: { jid_row_id: 'int' },
    apply(call: SourceCall, row) {
      const jid = addresses.jid(row.jid_row_id);
      if (jid) (call.participants ??= []).push(jid);
    },
  });
  const sides = new SideTables(store, 'call_log', null, [participants]);
  try {
    for (const row of store.rows('call_log', COLUMNS, 'ORDER BY t._id')) {
      const call: SourceCall = {
        kind: 'call',
        call_id: row.call_id?.replace(/^call:/, '') || null,
        peer: addresses.jid(row.jid_row_id),
        group: addresses.jid(row.group_jid_row_id) ?? undefined,
        from_me: Boolean(row.from_me),
        timestamp: knownInstant(row.timestamp) ?? null,
        video: Boolean(row.video_call),
        duration: row.duration ?? 0,
        outcome: outcomeOf(row.call_result),
        outcome_code: row.call_result ?? undefined,
        row: row._id ?? undefined,
      };
      sides.applyTo(call, row._id ?? 0);
      yield call;
    }
  } finally {
    sides.close();
  }
}
