import type {
  Instant,
  SourceInfo,
  SourceMessage,
  SourceRecord,
  SourceSkip,
} from '@wakit/contracts';
import { ArchiveError } from '../errors.js';
import { originalKey } from '../merge/observation.js';
import type { Evidence } from '../merge/ownership.js';
import { indexRange, reindexMessage } from '../search/indexing.js';
import { recheckAbsences, settleAbsences } from './absences.js';
import { addAlias } from './aliases.js';
import { addCall } from './calls.js';
import { placeExports } from './export-chats.js';
import { pairKeylessMessages } from './keyless.js';
import { MessageIntake } from './message-intake.js';
import { addClaim, addMember, settleNames } from './names.js';
import { OwnerClues } from './owner-clues.js';
import { addIndexRemnant, settleQuoteRemnants } from './remnants.js';
import { countSkipped, type Tallies, tallyOf } from './tallies.js';
import { addUpdate, deliverUpdates } from './updates.js';
import { rankedSources, type Workspace } from './workspace.js';

/** An export's times are cut to the minute. */
const LAST_EXPORT_MARGIN_MS = 60_000;
const INDEX_BATCH = 100_000;

/** The last thing that happened to a message. */
function latestEvent({ timestamp, details }: SourceMessage): Instant {
  let latest = timestamp ?? 0;
  if (!details) return latest;
  latest = Math.max(latest, details.edited?.timestamp ?? 0, details.deleted?.timestamp ?? 0);
  for (const reaction of details.reactions ?? [])
    latest = Math.max(latest, reaction.timestamp ?? 0);
  for (const receipt of details.receipts ?? []) latest = Math.max(latest, receipt.read_at ?? 0);
  return latest;
}

/** Writes one source's records inside a transaction that its caller opens and ends. */
export class SourceWriter {
  readonly tallies: Tallies = {};
  readonly notes: string[] = [];
  readonly #clues: OwnerClues;
  readonly #intake: MessageIntake;
  /** A live write settles only the keys that it touched, so its cost does not grow with the archive. */
  readonly #scope: Set<string> | null;
  #latest: Instant = 0;
  #earliestMessage: Instant = Infinity;

  constructor(
    private readonly workspace: Workspace,
    private readonly info: SourceInfo,
  ) {
    const { sql, chats, messages, sourceId } = workspace;
    const isLive = info.format === 'live';
    this.#clues = new OwnerClues(workspace);
    this.#intake = new MessageIntake(sql, chats, messages, this.#clues, { id: sourceId, isLive });
    this.#scope = isLive ? new Set() : null;
  }

  /** What the messages show of their owner. Ask once all are added. */
  weighEvidence(): Evidence {
    this.#intake.flush();
    if (this.info.complete) this.#clues.weighRivalHistories();
    return this.#clues.evidence;
  }

  add(record: SourceRecord): void {
    if (record.kind === 'skipped') return countSkipped(this.tallies, record);
    const outcome = this.#store(record);
    if (typeof outcome === 'string')
      return countSkipped(this.tallies, { of: record.kind, reason: outcome, count: 1 });
    const tally = tallyOf(this.tallies, record.kind);
    tally.read++;
    if (outcome) tally.stored++;
    else tally.duplicates++;
  }

  /** Derives all that follows from the records. Yields its progress, from 0 to 1, between steps. */
  *settle(): Generator<number> {
    const { workspace } = this;
    const { sql, chats, sourceId } = workspace;
    this.#intake.flush();
    const takenAt = this.info.taken_at ?? this.#latest;
    sql.run(
      'UPDATE sources SET taken_at = nullif(max(ifnull(taken_at, 0), ?), 0) WHERE id = ?',
      takenAt,
      sourceId,
    );

    deliverUpdates(workspace, this.#scope);
    yield* this.#refoldStale();
    settleNames(workspace);
    if (!this.#scope || this.#reachesBackToAnExport()) {
      const { homes, notes } = placeExports(workspace);
      this.notes.push(...notes);
      pairKeylessMessages(workspace, homes);
      yield* this.#refoldStale();
    }
    if (!this.#scope) settleAbsences(workspace);
    recheckAbsences(workspace);
    settleQuoteRemnants(workspace, this.#scope);
    settleNames(workspace);
    chats.summarize();
    yield* this.#index();
    this.#checkCounts();
    sql.run('DELETE FROM temp.stale');
  }

  /** True if the record is new, false if it was known, or the reason why it is left out. */
  #store(record: Exclude<SourceRecord, SourceSkip>): boolean | string {
    switch (record.kind) {
      case 'message':
        this.#happened(latestEvent(record));
        this.#earliestMessage = Math.min(this.#earliestMessage, record.timestamp ?? Infinity);
        this.#touch(record.key_id, record.details?.quote?.key_id, originalKey(record.details));
        return this.#intake.add(record);
      case 'update':
        this.#happened(record.timestamp);
        this.#touch(record.key_id);
        return addUpdate(this.workspace, record);
      case 'call':
        this.#happened(record.timestamp);
        return addCall(this.workspace, record);
      case 'chat':
      case 'contact':
        return addClaim(this.workspace, record);
      case 'member':
        return addMember(this.workspace, record);
      case 'remnant':
        this.#intake.flush();
        addIndexRemnant(this.workspace, record);
        return true;
      case 'alias': {
        this.#intake.flush();
        const outcome = addAlias(this.workspace, record);
        return outcome === 'conflict'
          ? 'it contradicts a known mapping, or maps no LID'
          : outcome === 'stored';
      }
    }
  }

  #happened(instant: Instant | null): void {
    // A time in the future is a wrong clock, and would make this the newest source for ever.
    if (instant !== null && instant > this.#latest && instant <= Date.now()) this.#latest = instant;
  }

  /** Live messages are newer than every export, unless they come from a history sync. */
  #reachesBackToAnExport(): boolean {
    const query = "SELECT 1 FROM sources WHERE format = 'chat-text' AND taken_at > ?";
    return Boolean(this.workspace.sql.row(query, this.#earliestMessage - LAST_EXPORT_MARGIN_MS));
  }

  #touch(...keys: (string | null | undefined)[]): void {
    if (!this.#scope) return;
    for (const key of keys) if (key) this.#scope.add(key);
  }

  *#refoldStale(): Generator<number> {
    const { sql, messages } = this.workspace;
    const sources = rankedSources(this.workspace);
    let done = 0;
    for (const id of sql.ids('SELECT id FROM temp.stale WHERE NOT folded')) {
      messages.refold(id, sources);
      if (++done % 5000 === 0) yield 0;
    }
    sql.run('UPDATE temp.stale SET folded = 1');
  }

  *#index(): Generator<number> {
    const { sql, messages } = this.workspace;
    const [first, end] = [messages.firstNewId, messages.nextId];
    for (let from = first; from < end; from += INDEX_BATCH) {
      indexRange(sql, from, from + INDEX_BATCH);
      yield (from - first) / (end - first);
    }
    for (const id of sql.ids('SELECT id FROM temp.stale')) reindexMessage(sql, id);
  }

  /** Holds the report against the table itself, so that a lost row cannot pass unseen. */
  #checkCounts(): void {
    const { sql, messages } = this.workspace;
    const tally = this.tallies.message;
    if (!tally) return;
    tally.stored -= messages.absorbedNewRows;
    tally.duplicates += messages.absorbedNewRows;
    const rows = sql.value<number>(
      'SELECT count(*) FROM messages WHERE id >= ?',
      messages.firstNewId,
    );
    if (rows === tally.stored + messages.splitOff.size) return;
    throw new ArchiveError(
      'COUNTS_DISAGREE',
      `${tally.stored} messages should be new, but ${rows} are.`,
      {
        remedy: 'Nothing was stored. This is a fault in wakit: please report it.',
      },
    );
  }
}
