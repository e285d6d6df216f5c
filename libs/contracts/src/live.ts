import type { Jid } from './jid.js';
import type {
  ContactCard,
  Instant,
  MessageDetails,
  MessageStatus,
  MessageType,
  Place,
} from './message.js';

/**
 * All that is needed to fetch a message's file later, also after a restart. Opaque text.
 * It holds the file's key: store it, but keep it out of logs and payloads.
 */
export type MediaRef = string;

interface LiveEventBase {
  /** The same for the same event, however often it comes. Unique in an account; `[a-z0-9_]` only. */
  key: string;
  /** A phone number's JID where it is known, else a LID. */
  chat: Jid;
  /** A group's subject. */
  chat_name?: string;
  /** WhatsApp's id of the message. For an edit, deletion, reaction or receipt: of its target. */
  key_id: string;
  /** Whether the account's owner did this, on any device. */
  from_me: boolean;
  /** Who did it. Null for the owner. */
  sender: Jid | null;
  /** As the sender named themselves. */
  sender_name?: string;
  timestamp: Instant;
  /** LIDs that were resolved to phone numbers for this event. */
  aliases?: { lid: Jid; jid: Jid }[];
}

export interface LiveMessage extends LiveEventBase {
  kind: 'message';
  type: MessageType;
  /** The body or caption. */
  text: string | null;
  details?: MessageDetails;
  media_ref?: MediaRef;
  /** A JPEG in base64. */
  thumbnail?: string;
}

export interface LiveEdit extends LiveEventBase {
  kind: 'edit';
  text: string | null;
}

/** A deletion for everyone. */
export interface LiveDelete extends LiveEventBase {
  kind: 'delete';
}

export interface LiveReaction extends LiveEventBase {
  kind: 'reaction';
  /** Empty where a reaction is withdrawn. */
  emoji: string;
}

/** News of a message that the owner sent. `sender` is the recipient who reports it. */
export interface LiveReceipt extends LiveEventBase {
  kind: 'receipt';
  status: Exclude<MessageStatus, 'unsent'> | 'failed';
  /** The id that the caller gave the send, where WhatsApp gave it another. */
  send_id?: string;
  error?: { code: number; message: string };
}

/** Something that could not be decrypted. If its sender repeats it, it comes under another key. */
export interface LiveUndecryptable extends LiveEventBase {
  kind: 'undecryptable';
}

/** Something that happened on a live account. Plain JSON. */
export type LiveEvent =
  LiveMessage | LiveEdit | LiveDelete | LiveReaction | LiveReceipt | LiveUndecryptable;

/** An earlier message in the same chat. Only the id is needed for one that the account has seen. */
export interface MessageTarget {
  key_id: string;
  from_me?: boolean;
  /** Its author, in a group. */
  sender?: Jid;
  /** What a quote shows of it. */
  text?: string;
}

export type OutboundMediaType = 'image' | 'video' | 'audio' | 'document' | 'sticker';

/** A file's description. Its bytes are passed apart, so that the message stays plain JSON. */
export interface OutboundMedia {
  type: OutboundMediaType;
  mime_type: string;
  caption?: string;
  file_name?: string;
  /** Sends audio as a voice note. */
  voice?: boolean;
}

export type OutboundContent =
  | { type: 'text'; text: string }
  | OutboundMedia
  | ({ type: 'location' } & Pick<Place, 'latitude' | 'longitude' | 'name' | 'address'>)
  | { type: 'contact'; cards: ContactCard[] }
  /** An empty `emoji` withdraws the reaction. */
  | { type: 'reaction'; target: MessageTarget; emoji: string }
  | { type: 'edit'; target: MessageTarget; text: string }
  | { type: 'delete'; target: MessageTarget }
  /** Cloud API only. `components` goes to Meta as it is. */
  | { type: 'template'; name: string; language: string; components?: unknown[] };

export type OutboundMessage = OutboundContent & {
  /** Chosen by the caller, and the same on every retry of this message. */
  id: string;
  to: Jid;
  quote?: MessageTarget;
};

export type AccountStatus =
  | 'stopped'
  | 'connecting'
  /** Waiting for the phone to scan `qr` or take `pairing_code`. */
  | 'pairing'
  /** The phone has just accepted. A new connection follows at once. */
  | 'paired'
  | 'connected'
  /** Will try again by itself at `retry_at`. */
  | 'reconnecting'
  /** Has no login and has stopped. Starting it begins a new pairing. */
  | 'unpaired'
  /** Has stopped and needs a person. The login is kept. */
  | 'failed';

export type DisconnectCause =
  | 'logged_out'
  | 'device_mismatch'
  | 'qr_timeout'
  | 'pairing_failed'
  | 'forbidden'
  | 'version_refused'
  | 'replaced'
  | 'connection_lost'
  | 'unavailable'
  | 'internal_error';

export interface AccountState {
  status: AccountStatus;
  /** The account's own address, once known. */
  jid?: Jid;
  /** The text of the QR code. Whoever scans it links their phone. */
  qr?: string;
  pairing_code?: string;
  /** Why the last connection ended. `code` is WhatsApp's. */
  disconnect?: { cause: DisconnectCause; code?: number; message: string; remedy?: string };
  retry_at?: Instant;
}
