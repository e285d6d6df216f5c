import type {
  Instant,
  Jid,
  MessageDetails,
  MessageStatus,
  MessageType,
  SourceFormat,
} from '@wakit/contracts';

/** A message as one source states it. A row of `messages` has the same fields. */
export interface Observation {
  position: number;
  key_id: string | null;
  from_me: 0 | 1;
  sender: Jid | null;
  timestamp: Instant | null;
  type: MessageType;
  status: MessageStatus | null;
  text: string | null;
  /** `MessageDetails`, as JSON. */
  details: string | null;
}

export const OBSERVATION_FIELDS = [
  'position',
  'key_id',
  'from_me',
  'sender',
  'timestamp',
  'type',
  'status',
  'text',
  'details',
] as const;

/** Bits of `messages.flags`. */
export const Flag = {
  /** The row is made from its sources' snapshots, since they differ or updates apply. */
  folded: 1,
  /** Edited or deleted, so a quote of it may hold text that is otherwise gone. */
  altered: 2,
  /** Its source gives another message the same key. */
  twin: 4,
} as const;

export function isSameObservation(one: Observation, other: Observation): boolean {
  return OBSERVATION_FIELDS.every((field) => one[field] === other[field]);
}

export function toSnapshot(observation: Observation): string {
  return JSON.stringify(observation, [...OBSERVATION_FIELDS]);
}

export function parseDetails(json: string | null): MessageDetails {
  return json === null ? {} : (JSON.parse(json) as MessageDetails);
}

/** The key that a message had before an edit or deletion gave it a new one. */
export function originalKey(details: MessageDetails | undefined): string | undefined {
  return details?.edited?.original_key_id ?? details?.deleted?.original_key_id;
}

/** A LID and a number may be one person whose mapping is not known yet. */
export function mayBeSamePerson(one: Jid | null, other: Jid | null): boolean {
  if (one === other || one === null || other === null) return true;
  return one.endsWith('@lid') !== other.endsWith('@lid');
}

export interface RankedSource {
  id: number;
  format: SourceFormat;
  complete: 0 | 1;
  taken_at: Instant | null;
  /** Settles ties in the same way in every archive. */
  reference: string;
}

export const RANKED_SOURCE_COLUMNS =
  "id, format, complete, taken_at, ifnull(sha256, name) || ifnull(content_sha256, '') AS reference";

/**
 * Exported text is the least exact. A live message is seen as it was sent, so before any backup of
 * it. A contact file that the user supplies outranks the names in a backup.
 */
const STANDING: Partial<Record<SourceFormat, number>> = {
  'chat-text': -2,
  live: -1,
  vcard: 1,
  'contacts-csv': 1,
};

export function compareText(one: string, other: string): number {
  return one < other ? -1 : Number(one > other);
}

/** Sorts sources from least to most believed. The order of imports plays no part. */
export function compareSources(one: RankedSource, other: RankedSource): number {
  return (
    (STANDING[one.format] ?? 0) - (STANDING[other.format] ?? 0) ||
    (one.taken_at ?? 0) - (other.taken_at ?? 0) ||
    compareText(one.reference, other.reference)
  );
}
