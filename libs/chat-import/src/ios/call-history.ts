import type { CallOutcome, Jid } from '@wakit/contracts';
import type { Reading } from '../reader.js';
import type { Store } from '../sqlite/store.js';
import { appleInstant, jidOf } from './values.js';

const COLUMNS = {
  Z_PK: 'int',
  Z1CALLEVENTS: 'int',
  ZCALLIDSTRING: 'text',
  ZDATE: 'real',
  ZDURATION: 'real',
  ZOUTCOME: 'int',
  ZGROUPJIDSTRING: 'text',
  ZGROUPCALLCREATORUSERJIDSTRING: 'text',
} as const;

const OUTCOMES = new Map<number | null, CallOutcome>([
  [1, 'missed'],
  [4, 'declined'],
]);

/** An iPhone's `CallHistory.sqlite`. Like calls in a row share one entry for direction and people. */
export function readCallHistory(store: Store): Reading | null {
  if (!store.has('ZWACDCALLEVENT', 'Z_PK')) return null;
  return {
    format: 'ios-calls',
    complete: false,
    expected: store.count('ZWACDCALLEVENT'),
    *records() {
      const shared = { ZINCOMING: 'int', ZMISSED: 'int', ZVIDEO: 'int' } as const;
      const entries = store.finder('ZWAAGGREGATECALLEVENT', shared, 'Z_PK');
      const people = store.finder(
        'ZWACDCALLEVENTPARTICIPANT',
        { ZJIDSTRING: 'text' },
        'Z1PARTICIPANTS',
      );
      for (const row of store.rows('ZWACDCALLEVENT', COLUMNS, 'ORDER BY t.Z_PK')) {
        const [entry] = entries(row.Z1CALLEVENTS);
        const others = people(row.Z1CALLEVENTS).flatMap(
          (each): Jid | [] => jidOf(each.ZJIDSTRING) ?? [],
        );
        const from_me = entry?.ZINCOMING === 0;
        const caller = from_me ? null : jidOf(row.ZGROUPCALLCREATORUSERJIDSTRING);
        const duration = Math.round(row.ZDURATION ?? 0);
        const unanswered = OUTCOMES.get(row.ZOUTCOME) ?? (entry?.ZMISSED ? 'missed' : 'unknown');
        yield {
          kind: 'call',
          call_id: row.ZCALLIDSTRING || null,
          peer: (others.length === 1 ? others[0] : (caller ?? others[0])) ?? null,
          group: jidOf(row.ZGROUPJIDSTRING, 'g.us') ?? undefined,
          from_me,
          timestamp: appleInstant(row.ZDATE) ?? null,
          video: Boolean(entry?.ZVIDEO),
          duration,
          outcome: duration > 0 ? 'answered' : unanswered,
          outcome_code: row.ZOUTCOME ?? undefined,
          participants: others.length > 1 ? others : undefined,
          row: row.Z_PK ?? undefined,
        };
      }
    },
  };
}
