import { jidLabel } from './jid.js';
import type { Party, SystemAction, SystemEvent } from './message.js';
import { formatCount } from './text.js';

/** A party's name, else their number or address. */
export function partyLabel(party: Party): string {
  if (party.name) return party.name;
  if (party.me) return 'You';
  return party.jid ? jidLabel(party.jid) : 'Someone';
}

interface Parts {
  actor: string;
  /** Those affected, or the actor where the source names nobody else. */
  subject: string;
  targets: string;
  event: SystemEvent;
}

const quoted = (prefix: string, value: string | undefined): string =>
  value ? `${prefix}"${value}"` : '';

function timerWords({ actor, event }: Parts): string {
  const seconds = Number(event.value);
  if (!event.value || Number.isNaN(seconds)) return `${actor} changed the message timer`;
  if (seconds === 0) return `${actor} turned off disappearing messages`;
  const span =
    seconds % 86_400 === 0 ? formatCount(seconds / 86_400, 'day') : formatCount(seconds, 'second');
  return `${actor} set messages to disappear after ${span}`;
}

function numberChangeWords({ actor, event }: Parts): string {
  const [from, to] = event.targets ?? [];
  if (!from || !to?.jid) return `${actor} changed their phone number`;
  return `${partyLabel(from)} changed their phone number to ${jidLabel(to.jid)}`;
}

const WORDS: Readonly<Record<SystemAction, (parts: Parts) => string>> = {
  subject_changed: ({ actor, event }) =>
    `${actor} changed the group name${quoted(' from ', event.previous_value)}${quoted(' to ', event.value)}`,
  members_added: ({ actor, targets, subject, event }) =>
    event.actor && event.targets?.length ? `${actor} added ${targets}` : `${subject} joined`,
  member_left: ({ subject }) => `${subject} left`,
  members_removed: ({ actor, targets }) => `${actor} removed ${targets}`,
  icon_changed: ({ actor }) => `${actor} changed the group icon`,
  broadcast_created: () => 'A broadcast list was created',
  number_changed: numberChangeWords,
  group_created: ({ actor, event }) => `${actor} created the group${quoted(' ', event.value)}`,
  admin_granted: ({ subject }) => `${subject} became an admin`,
  admin_revoked: ({ subject }) => `${subject} stopped being an admin`,
  security_code_changed: ({ actor, event }) =>
    event.actor ? `The security code with ${actor} changed` : 'The security code changed',
  encryption_notice: () => 'Messages and calls in this chat are end-to-end encrypted',
  joined_by_link: ({ subject }) => `${subject} joined by invite link`,
  link_reset: ({ actor }) => `${actor} reset the invite link`,
  description_changed: ({ actor, event }) =>
    `${actor} changed the group description${quoted(' to ', event.value)}`,
  admins_may_edit: ({ actor }) => `${actor} allowed only admins to edit the group's settings`,
  all_may_edit: ({ actor }) => `${actor} allowed all members to edit the group's settings`,
  admins_may_send: ({ actor }) => `${actor} allowed only admins to send messages`,
  all_may_send: ({ actor }) => `${actor} allowed all members to send messages`,
  business_notice: ({ event }) => `Business account notice${quoted(': ', event.value)}`,
  timer_changed: timerWords,
  device_changed: ({ subject }) => `${subject} changed their linked devices`,
  blocked: () => 'You blocked this contact',
  unblocked: () => 'You unblocked this contact',
  joined_from_community: ({ subject }) => `${subject} joined from the community`,
  message_pinned: ({ actor }) => `${actor} pinned a message`,
  channel_created: ({ event }) => `The channel${quoted(' ', event.value)} was created`,
  notice: ({ event }) => event.value ?? '',
  unknown: ({ event }) =>
    `System event${event.code === undefined ? '' : ` ${event.code}`}${quoted(': ', event.value)}`,
};

/** A system event as an English sentence. */
export function describeSystemEvent(event: SystemEvent): string {
  const actor = event.actor ? partyLabel(event.actor) : 'Someone';
  const targets = event.targets?.map(partyLabel).join(', ');
  return WORDS[event.action]({
    actor,
    subject: targets || actor,
    targets: targets || 'someone',
    event,
  });
}
