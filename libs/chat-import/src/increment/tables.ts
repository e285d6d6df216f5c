import type { Jid, SourceRecord } from '@wakit/contracts';
import { partyOf } from '../android/addresses.js';
import { outcomeOf } from '../android/codes.js';
import { skipped } from '../reader.js';
import { knownInstant, withoutEmpty } from '../values.js';
import { asInteger, asText, type JsonObject } from './header.js';
import type { NewRowIds } from './row-ids.js';

const UNKNOWN_ADDRESS = 'its address is in no backup that was given';

type RowReader = (row: JsonObject, jidAt: (column: string) => Jid | undefined) => SourceRecord;

const instant = (value: unknown): number | undefined => knownInstant(asInteger(value) ?? null);

const ROW_READERS = new Map<string, RowReader>(
  Object.entries({
    jid_map(_, jidAt) {
      const [lid, jid] = [jidAt('lid_row_id'), jidAt('jid_row_id')];
      return lid && jid ? { kind: 'alias', lid, jid } : skipped('alias', UNKNOWN_ADDRESS);
    },
    lid_display_name(row, jidAt) {
      const jid = jidAt('lid_row_id');
      if (!jid) return skipped('contact', UNKNOWN_ADDRESS);
      return { kind: 'contact', jid, push_name: asText(row.display_name) };
    },
    chat(row, jidAt) {
      const jid = jidAt('jid_row_id');
      if (!jid) return skipped('chat', UNKNOWN_ADDRESS);
      return withoutEmpty({
        kind: 'chat' as const,
        jid,
        name: asText(row.subject),
        created_at: instant(row.created_timestamp),
        archived: row.archived === undefined ? undefined : Boolean(asInteger(row.archived)),
      });
    },
    call_log(row, jidAt) {
      const timestamp = instant(row.timestamp);
      if (!timestamp) return skipped('call', 'it has no time');
      return {
        kind: 'call',
        call_id: asText(row.call_id)?.replace(/^call:/, '') ?? null,
        peer: jidAt('jid_row_id') ?? null,
        group: jidAt('group_jid_row_id'),
        from_me: Boolean(asInteger(row.from_me)),
        timestamp,
        video: Boolean(asInteger(row.video_call)),
        duration: asInteger(row.duration) ?? 0,
        outcome: outcomeOf(asInteger(row.call_result) ?? null),
        outcome_code: asInteger(row.call_result),
        row: asInteger(row._id),
      };
    },
  } satisfies Record<string, RowReader>),
);

/** Turns an increment's changed rows into records, aliases first. Other tables' rows are counted. */
export function* readTables(
  tables: Map<string, JsonObject[]>,
  ids: NewRowIds,
): Generator<SourceRecord> {
  for (const row of tables.get('jid') ?? []) {
    const [id, user, server] = [asInteger(row._id), asText(row.user), asText(row.server)];
    const address = asText(row.raw_string) ?? (server && `${user ?? ''}@${server}`);
    const jid = address && partyOf(address).jid;
    if (id !== undefined && jid) ids.jids.set(id, jid);
    else if (id === undefined || !address) yield skipped('update', 'a row of jid has no address');
  }
  for (const [table, read] of ROW_READERS) {
    for (const row of tables.get(table) ?? []) {
      yield read(row, (column) => ids.jid(asInteger(row[column]) ?? -1));
    }
  }
  for (const [table, { length }] of tables) {
    if (table !== 'jid' && !ROW_READERS.has(table) && length > 0) {
      yield skipped('update', `changes to ${table} are not read`, length);
    }
  }
}
