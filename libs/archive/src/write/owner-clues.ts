import type { Observation } from '../merge/observation.js';
import type { Evidence } from '../merge/ownership.js';
import type { MessageRow } from './message-table.js';
import type { Workspace } from './workspace.js';

/** Sender's and receiver's clocks for one message differ by less than this. */
const SAME_MOMENT_MS = 3_600_000;

/** Days on which both sent, with no sent message in common, that show two owners. */
const RIVAL_DAYS = 3;

const DAYS_SENT = `SELECT timestamp / 86400000 FROM messages
  WHERE from_me AND type <> 'system' AND +key_id IS NOT NULL AND timestamp IS NOT NULL`;
const DAYS_BOTH_SENT = `
  SELECT count(*) FROM (${DAYS_SENT} AND id >= @first INTERSECT
    ${DAYS_SENT} AND id < @first AND +chat_id IN (SELECT id FROM chats WHERE account_id = @account))`;

/** Gathers what a source's messages show of whose they are. */
export class OwnerClues {
  readonly evidence: Evidence = new Map();

  constructor(private readonly workspace: Workspace) {}

  /** Takes a message of the source, and one of the archive that has its key. */
  weigh(row: MessageRow, seen: Observation): void {
    const { chats, messages } = this.workspace;
    if (row.id >= messages.firstNewId || !(row.from_me || seen.from_me)) return;
    // System rows are marked as outgoing on every phone.
    if (seen.type === 'system' || row.timestamp === null || seen.timestamp === null) return;
    if (Math.abs(row.timestamp - seen.timestamp) >= SAME_MOMENT_MS) return;
    const { account } = chats.describe(row.chat_id);
    const weight = row.from_me === seen.from_me ? 1 : -1;
    this.evidence.set(account, (this.evidence.get(account) ?? 0) + weight);
  }

  /** For a complete source, once it is read: one phone cannot have two histories of the same days. */
  weighRivalHistories(): void {
    const { sql, messages, sourceId } = this.workspace;
    const accounts = sql.column<number>(
      "SELECT DISTINCT account_id FROM sources WHERE id <> ? AND format <> 'chat-text'",
      sourceId,
    );
    for (const account of accounts.filter((id) => !this.evidence.has(id))) {
      const days = sql.value<number>(DAYS_BOTH_SENT, { account, first: messages.firstNewId }) ?? 0;
      if (days >= RIVAL_DAYS) this.evidence.set(account, -1);
    }
  }
}
