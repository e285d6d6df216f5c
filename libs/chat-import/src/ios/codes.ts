import type { MessageStatus, MessageType, SystemAction } from '@wakit/contracts';

export const [GROUP_EVENT, SYSTEM_EVENT] = [6, 10];
export const VIEW_ONCE_TYPES = new Set<number | null>([38, 39, 53]);
/** Types that keep their number, since their name says less than it does. */
export const VARIANT_TYPES = new Set<number | null>([...VIEW_ONCE_TYPES, 54, 66]);

export const TYPES = new Map<number | null, MessageType>([
  [0, 'text'],
  [1, 'image'],
  [2, 'video'],
  [3, 'audio'],
  [4, 'contact'],
  [5, 'location'],
  [GROUP_EVENT, 'system'],
  [7, 'text'],
  [8, 'document'],
  [SYSTEM_EVENT, 'system'],
  [11, 'gif'],
  [14, 'deleted'],
  [15, 'sticker'],
  [38, 'image'],
  [39, 'video'],
  [46, 'poll'],
  [53, 'audio'],
  [54, 'video'],
  [59, 'call'],
  [66, 'album'],
]);

export const OUTGOING_STATUSES = new Map<number | null, MessageStatus>([
  [1, 'sent'],
  [6, 'delivered'],
  [8, 'read'],
  [9, 'unsent'],
]);

export const GROUP_ACTIONS = new Map<number | null, SystemAction>([
  [1, 'subject_changed'],
  [2, 'members_added'],
  [3, 'member_left'],
  [4, 'icon_changed'],
  [7, 'members_removed'],
  [12, 'group_created'],
  [15, 'joined_by_link'],
  [17, 'description_changed'],
  [50, 'members_added'],
  [56, 'subject_changed'],
]);

export const SYSTEM_ACTIONS = new Map<number | null, SystemAction>([
  [2, 'encryption_notice'],
  [3, 'security_code_changed'],
]);

/** Whether each system event that is a missed call had video. */
export const MISSED_CALLS = new Map<number | null, boolean>([
  [1, false],
  [4, true],
]);
