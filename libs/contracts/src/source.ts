import type { Jid } from './jid.js';
import type {
  CallOutcome,
  Instant,
  MessageDetails,
  MessageStatus,
  MessageType,
  Party,
} from './message.js';

export type SourceFormat =
  | 'android'
  | 'android-legacy'
  | 'android-increment'
  | 'android-contacts'
  | 'ios'
  | 'ios-calls'
  | 'ios-contacts'
  | 'chat-text'
  | 'vcard'
  | 'contacts-csv'
  | 'live';

export interface SourceInfo {
  format: SourceFormat;
  /** The file as the user named it, or the live account's id. */
  name: string;
  /** Of the file as the user holds it, in hex. Null for a live account. */
  sha256: string | null;
  size: number | null;
  /** Of what was read, where that differs from the file: a decrypted backup, say. */
  content_sha256?: string;
  /** True if it held every message on the phone, so that a missing one is worth reporting. */
  complete: boolean;
  /** `authenticated`: its GCM tag was verified. `salvaged`: parts could not be read or verified. */
  integrity: 'authenticated' | 'unverified' | 'salvaged';
  /** When it was made, if it says so. Otherwise its newest event stands in. */
  taken_at?: Instant;
  /** Whatever it reveals about the account it belongs to. */
  owner?: { jid?: Jid; number_suffix?: string; name?: string };
  /** What a reader of the result should know, such as the time zone assumed. */
  notes?: string[];
}

/** A source's messages, calls and names, whatever its format. */
export interface Source {
  info: SourceInfo;
  /** About how many records will come, for progress bars. */
  expected?: number;
  /**
   * Aliases come first, and each chat's messages in the order in which the phone shows them.
   * May be called again. `info.notes` is final once the records have been read.
   */
  records(): Iterable<SourceRecord>;
  close(): void;
}

export interface SourceMessage {
  kind: 'message';
  chat: Jid;
  /** WhatsApp's id. Null in exported text, which has none. */
  key_id: string | null;
  from_me: boolean;
  /** Null for the owner, and where unknown. */
  sender: Jid | null;
  timestamp: Instant | null;
  type: MessageType;
  /** The body or caption, verbatim. */
  text: string | null;
  status?: MessageStatus;
  details?: MessageDetails;
  /** A JPEG. */
  thumbnail?: Uint8Array;
  /** The row id or line number in the source, for an examiner to look up. */
  row?: number;
}

/** Something that happened to a message, reported apart from it. It may come before the message. */
export type SourceUpdate = {
  kind: 'update';
  chat: Jid;
  key_id: string;
  timestamp: Instant | null;
} & (
  | { change: 'edit'; by: Party; text: string | null }
  | { change: 'delete'; by: Party; scope: 'everyone' | 'me' }
  /** An empty `emoji` withdraws the reaction. */
  | { change: 'reaction'; by: Party; emoji: string }
  | { change: 'status'; status: MessageStatus }
  /** Its attachment is now a file on this computer. */
  | { change: 'media'; file: string }
);

/** Text that outlived its message in the phone's search index: lower-cased, so not verbatim. */
export interface SourceRemnant {
  kind: 'remnant';
  text: string;
  /** The message it belonged to, where that is still known. */
  message?: { chat: Jid; key_id: string };
  row?: number;
}

export interface SourceChat {
  kind: 'chat';
  jid: Jid;
  name?: string;
  created_at?: Instant;
  archived?: boolean;
}

export interface SourceContact {
  kind: 'contact';
  jid: Jid;
  /** From the address book. */
  name?: string;
  /** As the person named themselves. */
  push_name?: string;
  about?: string;
}

export interface SourceAlias {
  kind: 'alias';
  lid: Jid;
  jid: Jid;
}

export interface SourceMember {
  kind: 'member';
  chat: Jid;
  /** Null for the owner. */
  jid: Jid | null;
  role: 'member' | 'admin' | 'creator' | 'former';
}

export interface SourceCall {
  kind: 'call';
  call_id: string | null;
  peer: Jid | null;
  group?: Jid;
  from_me: boolean;
  timestamp: Instant | null;
  video: boolean;
  /** Seconds. */
  duration: number;
  outcome: CallOutcome;
  outcome_code?: number;
  participants?: Jid[];
  row?: number;
}

/** Rows that were read but give no record. Nothing is dropped without one of these. */
export interface SourceSkip {
  kind: 'skipped';
  of: Exclude<SourceRecord['kind'], 'skipped'>;
  reason: string;
  count: number;
}

export type SourceRecord =
  | SourceMessage
  | SourceUpdate
  | SourceRemnant
  | SourceChat
  | SourceContact
  | SourceAlias
  | SourceMember
  | SourceCall
  | SourceSkip;
