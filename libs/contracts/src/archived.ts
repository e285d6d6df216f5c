import type { Jid, JidKind } from './jid.js';
import type {
  CallOutcome,
  Instant,
  Media,
  MessageDetails,
  MessageStatus,
  MessageType,
  Party,
  Quote,
} from './message.js';
import type { SourceFormat, SourceInfo, SourceMember } from './source.js';

/** Where a message stands in one archive file. A chat reads in order of `position`, then `row`. */
export interface MessagePlace {
  chat_id: number;
  position: number;
  row: number;
}

export interface ArchivedSource {
  id: number;
  format: SourceFormat;
  name: string;
  sha256: string | null;
  content_sha256: string | null;
  size: number | null;
  integrity: SourceInfo['integrity'];
  /** When it was made, or failing that its newest event. */
  taken_at: Instant | null;
  imported_at: Instant;
  notes: string[];
}

/** What happened to a message between two sources, or within a live one. */
export interface MessageChange {
  /** `absent` claims no cause: the later source just does not hold the message. */
  kind: 'edited' | 'deleted' | 'absent';
  /** Ids of sources. */
  from_source: number;
  to_source: number;
  /** What the message said before, verbatim. */
  earlier_text: string | null;
}

/** Text that outlived a message. Never to be shown as the message itself. */
export interface Remnant {
  origin: 'quote' | 'search_index';
  text: string;
}

export interface ArchivedMedia extends Media {
  /** The file on this computer, once found. */
  file?: string;
  /** The file found at its path has another hash than the message states. */
  mismatch?: boolean;
  has_thumbnail?: boolean;
}

export interface ArchivedQuote extends Quote {
  /** The original, if the archive holds it. */
  target?: MessagePlace;
}

export interface ArchivedMessage extends Omit<MessageDetails, 'media' | 'quote' | 'sender_label'> {
  /** Unique in the archive and made from the message's identity, so the same in every archive. */
  id: string;
  key_id: string | null;
  chat: Jid;
  chat_name: string;
  from_me: boolean;
  sender: Jid | null;
  sender_name: string | null;
  timestamp: Instant | null;
  type: MessageType;
  /** The body or caption; for a system event, the event in words. */
  text: string | null;
  status?: MessageStatus;
  media?: ArchivedMedia;
  quote?: ArchivedQuote;
  changes?: MessageChange[];
  remnants?: Remnant[];
  /** Ids of the sources that hold it. */
  sources: number[];
  place: MessagePlace;
}

export interface ArchivedChat {
  id: number;
  /** The name of the account it belongs to. One archive can hold several. */
  account: string;
  jid: Jid;
  kind: JidKind;
  /** Its subject or contact name, else its number or address. */
  name: string;
  messages: number;
  first_at: Instant | null;
  last_at: Instant | null;
  archived: boolean;
}

export interface ArchivedMember extends Party {
  role: SourceMember['role'];
}

export interface ArchivedCall {
  id: number;
  call_id: string | null;
  peer: Party;
  group?: Party;
  from_me: boolean;
  timestamp: Instant | null;
  video: boolean;
  /** Seconds. */
  duration: number;
  outcome: CallOutcome;
  outcome_code?: number;
  participants?: Party[];
  sources: number[];
}

/** A remnant whose message is in no source. */
export interface OrphanRemnant extends Remnant {
  chat: Jid | null;
  sources: number[];
}

export interface MessageFilter {
  /** A JID, a phone number, a name, or an `ArchivedChat.id`. */
  chat?: string | number;
  /** A JID, a phone number, a name, or `me`. */
  sender?: string;
  type?: MessageType;
  /** Both ends are included. Messages without a time match neither. */
  since?: Instant;
  until?: Instant;
}

/** One state of an archive, held still until it is released. */
export interface ArchiveSnapshot {
  /** The URL of a `SnapshotModule`, through which another thread can read the same state. */
  module: string;
  /** Plain data, to be sent to that thread. */
  ticket: unknown;
  release(): void;
}

export interface SnapshotModule {
  /** Null if the state can no longer be had. */
  openSnapshot(ticket: unknown): (ArchiveReader & { close(): void }) | null;
}

/** All that an exporter needs from an archive. */
export interface ArchiveReader {
  sources(): ArchivedSource[];
  /** Chats that hold a message, most recently active first. */
  chats(filter?: Pick<MessageFilter, 'chat'>): ArchivedChat[];
  members(chatId: number): ArchivedMember[];
  /** Chat by chat in the order of `chats()`, each in reading order. Streams. */
  messages(filter?: MessageFilter): Iterable<ArchivedMessage>;
  calls(filter?: Pick<MessageFilter, 'chat' | 'since' | 'until'>): Iterable<ArchivedCall>;
  orphanRemnants(filter?: Pick<MessageFilter, 'chat'>): Iterable<OrphanRemnant>;
  /** A JPEG, by `MessagePlace.row`. */
  thumbnail(row: number): Uint8Array | null;
  /** Makes all reads see the present state, whatever is written meanwhile. Null if it cannot. */
  snapshot?(): ArchiveSnapshot | null;
}
