import type { Party, SystemAction, SystemEvent } from '@wakit/contracts';
import { proto, type WAMessage } from '@whiskeysockets/baileys';
import { compact } from '../compact.js';
import type { AddressBook } from './addresses.js';
import type { Content } from './content.js';

const { StubType } = proto.WebMessageInfo;

/** Notices whose parameters are the people affected. */
const ABOUT_PEOPLE = new Map<number, SystemAction>([
  [StubType.GROUP_PARTICIPANT_ADD, 'members_added'],
  [StubType.GROUP_PARTICIPANT_REMOVE, 'members_removed'],
  [StubType.GROUP_PARTICIPANT_LEAVE, 'member_left'],
  [StubType.GROUP_PARTICIPANT_INVITE, 'joined_by_link'],
  [StubType.GROUP_PARTICIPANT_PROMOTE, 'admin_granted'],
  [StubType.GROUP_PARTICIPANT_DEMOTE, 'admin_revoked'],
  [StubType.GROUP_PARTICIPANT_CHANGE_NUMBER, 'number_changed'],
]);

/** Notices whose first parameter is a new value. */
const ABOUT_A_VALUE = new Map<number, SystemAction>([
  [StubType.GROUP_CREATE, 'group_created'],
  [StubType.GROUP_CHANGE_SUBJECT, 'subject_changed'],
  [StubType.GROUP_CHANGE_DESCRIPTION, 'description_changed'],
  [StubType.CHANGE_EPHEMERAL_SETTING, 'timer_changed'],
]);

/** The action when the first parameter is "on", and otherwise. */
const OTHERS = new Map<number, [SystemAction, SystemAction?]>([
  [StubType.GROUP_CHANGE_ANNOUNCE, ['admins_may_send', 'all_may_send']],
  [StubType.GROUP_CHANGE_RESTRICT, ['admins_may_edit', 'all_may_edit']],
  [StubType.BLOCK_CONTACT, ['blocked', 'unblocked']],
  [StubType.GROUP_CHANGE_ICON, ['icon_changed']],
  [StubType.GROUP_CHANGE_INVITE_LINK, ['link_reset']],
  [StubType.E2E_IDENTITY_CHANGED, ['security_code_changed']],
  [StubType.E2E_ENCRYPTED, ['encryption_notice']],
  [StubType.BROADCAST_CREATE, ['broadcast_created']],
]);

/** Whether each kind of missed call had video. */
const MISSED_CALLS = new Map<number, boolean>([
  [StubType.CALL_MISSED_VOICE, false],
  [StubType.CALL_MISSED_GROUP_VOICE, false],
  [StubType.CALL_MISSED_VIDEO, true],
  [StubType.CALL_MISSED_GROUP_VIDEO, true],
]);

/** History gives a JID; a live notice gives JSON with both addresses. */
function readPerson(parameter: string, book: AddressBook): Party {
  if (!parameter.startsWith('{')) return book.party(parameter);
  const { id, lid, phoneNumber } = JSON.parse(parameter) as Record<string, string | undefined>;
  book.learn(id, phoneNumber ?? lid);
  return book.party(id);
}

function readSystemEvent(code: number, parameters: string[], book: AddressBook): SystemEvent {
  const [value] = parameters;
  let action = ABOUT_PEOPLE.get(code);
  if (action) return { action, targets: parameters.map((person) => readPerson(person, book)) };
  action = ABOUT_A_VALUE.get(code);
  if (action) return { action, ...compact({ value }) };
  const [on, off = on] = OTHERS.get(code) ?? [];
  action = value === 'on' || value === 'true' ? on : off;
  return action ? { action } : { action: 'unknown', code };
}

export function systemContent(system: SystemEvent, actor: Party | undefined): Content {
  return { type: 'system', details: { system: { ...system, ...compact({ actor }) } } };
}

/** What a message without content stands for: a group's notice, a missed call, a deletion. */
export function readStub(message: WAMessage, actor: Party | undefined, book: AddressBook): Content {
  const code: number = message.messageStubType ?? 0;
  const video = MISSED_CALLS.get(code);
  if (video !== undefined) return { type: 'call', details: { call: { video, outcome: 'missed' } } };
  if (
    message.messageStubType === StubType.REVOKE ||
    message.messageStubType === StubType.ADMIN_REVOKE
  ) {
    return { type: 'deleted', details: { deleted: { scope: 'everyone' } } };
  }
  const parameters = (message.messageStubParameters ?? []) as string[];
  return systemContent(readSystemEvent(code, parameters, book), actor);
}
