import type {
  CallOutcome,
  MessageDetails,
  MessageStatus,
  MessageType,
  SourceMessage,
  SystemAction,
} from '@wakit/contracts';

function byCode<Name extends string>(
  codes: Partial<Record<Name, number[]>>,
): Map<number | null, Name> {
  const entries = Object.entries(codes) as [Name, number[]][];
  return new Map(entries.flatMap(([name, list]) => list.map((code) => [code, name] as const)));
}

/** The first code of each type is its plain form; the others keep their number in `type_code`. */
const TYPE_CODES: Partial<Record<MessageType, number[]>> = {
  text: [0],
  image: [1, 42],
  audio: [2, 82],
  video: [3, 43, 81],
  contact: [4, 14],
  location: [5],
  system: [7, 36, 112],
  call: [90, 8, 10],
  document: [9],
  waiting: [11],
  gif: [13],
  deleted: [15, 64],
  live_location: [16],
  sticker: [20],
  business: [-1, 23, 25, 26, 27, 28, 32, 44, 45, 46, 49, 55, 57],
  invite: [24],
  poll: [66, 106],
  event: [92],
  album: [99],
};

const TYPES = byCode(TYPE_CODES);
const VIEW_ONCE = new Set([42, 43, 82]);
const TIMER_CHANGE = 36;
const MISSED_CALL = 10;

export const SYSTEM_STATUS = 6;

const OUTGOING_STATUSES = byCode<MessageStatus>({
  unsent: [0, 1],
  sent: [4],
  delivered: [5],
  played: [8],
  read: [13],
});

const SYSTEM_ACTIONS = byCode<SystemAction>({
  subject_changed: [1],
  members_added: [4, 12],
  member_left: [5, 13],
  icon_changed: [6],
  members_removed: [7, 14],
  broadcast_created: [9],
  number_changed: [10, 28],
  group_created: [11],
  admin_granted: [15],
  admin_revoked: [16],
  security_code_changed: [18],
  encryption_notice: [19, 67],
  joined_by_link: [20],
  link_reset: [21],
  description_changed: [27],
  admins_may_edit: [29],
  all_may_edit: [30],
  admins_may_send: [31],
  all_may_send: [32],
  business_notice: [46, 47, 50],
  timer_changed: [56, 59, 68],
  device_changed: [57],
  blocked: [58],
  joined_from_community: [79],
  message_pinned: [118],
  channel_created: [132],
});

const CALL_OUTCOMES = byCode<CallOutcome>({
  missed: [2],
  unavailable: [3],
  declined: [4],
  answered: [5],
});

export const typeOf = (code: number | null): MessageType => TYPES.get(code) ?? 'unknown';
export const actionOf = (code: number | null): SystemAction =>
  SYSTEM_ACTIONS.get(code) ?? 'unknown';
export const outcomeOf = (code: number | null): CallOutcome => CALL_OUTCOMES.get(code) ?? 'unknown';

export function statusOf(code: number | null, fromMe: boolean): MessageStatus | undefined {
  if (fromMe) return OUTGOING_STATUSES.get(code);
  return code === 9 || code === 10 ? 'played' : undefined;
}

export function detailsOf(message: SourceMessage): MessageDetails {
  return (message.details ??= {});
}

/** Adds what a type code says beyond the type's name. */
export function applyTypeCode(message: SourceMessage, code: number | null): void {
  if (code === 0 || code === null) return;
  if (TYPE_CODES[message.type]?.[0] !== code) detailsOf(message).type_code = code;
  if (VIEW_ONCE.has(code)) (detailsOf(message).media ??= {}).view_once = true;
  if (message.type === 'deleted') detailsOf(message).deleted ??= { scope: 'everyone' };
  if (code === MISSED_CALL) (detailsOf(message).call ??= {}).outcome = 'missed';
  if (code === TIMER_CHANGE) detailsOf(message).system ??= { action: 'timer_changed' };
}
