import type { Jid } from './jid.js';

/** Unix milliseconds. Every field that holds one is named `timestamp` or ends in `_at`. */
export type Instant = number;

export const MESSAGE_TYPES = [
  'text',
  'image',
  'video',
  'audio',
  'gif',
  'sticker',
  'document',
  'contact',
  'location',
  'live_location',
  'poll',
  'call',
  'event',
  'album',
  'invite',
  'business',
  'system',
  'deleted',
  'waiting',
  'unknown',
] as const;

export type MessageType = (typeof MESSAGE_TYPES)[number];

export type MessageStatus = 'unsent' | 'sent' | 'delivered' | 'read' | 'played';

/** Someone a message refers to. Reading from an archive maps LIDs and fills in `name`. */
export interface Party {
  jid: Jid | null;
  /** True for the owner of the account. */
  me?: boolean;
  name?: string;
}

export interface Media {
  mime_type?: string;
  /** Where the phone kept the file, such as `Media/WhatsApp Images/x.jpg`. */
  path?: string;
  name?: string;
  size?: number;
  /** Lower-case hex. */
  sha256?: string;
  /** Seconds. */
  duration?: number;
  width?: number;
  height?: number;
  transcript?: string;
  view_once?: boolean;
}

/** The copy of an earlier message that a reply carries. */
export interface Quote {
  key_id: string | null;
  author: Party;
  /** Set only where the original is in another chat. */
  chat?: Jid;
  timestamp?: Instant;
  type?: MessageType;
  text?: string;
}

export interface Reaction {
  by: Party;
  emoji: string;
  timestamp?: Instant;
}

export interface Receipt {
  by: Party;
  delivered_at?: Instant;
  read_at?: Instant;
  played_at?: Instant;
}

export interface Place {
  latitude: number;
  longitude: number;
  name?: string;
  address?: string;
  url?: string;
  /** Seconds for which a live location was shared. */
  duration?: number;
  /** Where a live location ended. */
  final?: { latitude: number; longitude: number; timestamp?: Instant };
}

export interface Poll {
  /** How many options one person may pick; 0 means any number. */
  selectable?: number;
  options: { name: string; votes: number; voters?: Party[] }[];
}

export interface ContactCard {
  name?: string;
  vcard: string;
}

export interface LinkPreview {
  url?: string;
  title?: string;
  description?: string;
}

export type SystemAction =
  | 'subject_changed'
  | 'members_added'
  | 'member_left'
  | 'members_removed'
  | 'icon_changed'
  | 'broadcast_created'
  | 'number_changed'
  | 'group_created'
  | 'admin_granted'
  | 'admin_revoked'
  | 'security_code_changed'
  | 'encryption_notice'
  | 'joined_by_link'
  | 'link_reset'
  | 'description_changed'
  | 'admins_may_edit'
  | 'all_may_edit'
  | 'admins_may_send'
  | 'all_may_send'
  | 'business_notice'
  | 'timer_changed'
  | 'device_changed'
  | 'blocked'
  | 'unblocked'
  | 'joined_from_community'
  | 'message_pinned'
  | 'channel_created'
  /** The source gave the event only as words, in `value`. */
  | 'notice'
  | 'unknown';

export interface SystemEvent {
  action: SystemAction;
  /** The source's own number for the action. */
  code?: number;
  actor?: Party;
  /** Whom it affected. For a changed number: the old address, then the new. */
  targets?: Party[];
  /** The new subject, description or timer (in seconds). */
  value?: string;
  previous_value?: string;
}

export type CallOutcome = 'answered' | 'missed' | 'declined' | 'unavailable' | 'unknown';

/** All that a message can hold besides its text. A key is absent where it does not apply. */
export interface MessageDetails {
  media?: Media;
  quote?: Quote;
  reactions?: Reaction[];
  receipts?: Receipt[];
  mentions?: Party[];
  location?: Place;
  poll?: Poll;
  cards?: ContactCard[];
  link?: LinkPreview;
  system?: SystemEvent;
  call?: { video?: boolean; outcome?: CallOutcome; duration?: number };
  /** `original_key_id` is the id that the message had before, which quotes may still use. */
  edited?: { timestamp?: Instant; original_key_id?: string };
  /** The source says that it was deleted: for everyone, or only on the owner's phone. */
  deleted?: { scope: 'everyone' | 'me'; by?: Party; timestamp?: Instant; original_key_id?: string };
  starred?: boolean;
  /** How many times it had been forwarded, at least 1. */
  forwarded?: number;
  /** Seconds after which a disappearing message goes. */
  expires_in?: number;
  /** The source's own number for a type that has no exact name here. */
  type_code?: number;
  /** The exact bytes, in base64, of text that was not valid UTF-8. */
  text_bytes?: string;
  /** The sender's name as this source gave it, for a sender with no address. */
  sender_label?: string;
}
