import { expect, it } from 'vitest';
import { stateEvents } from '../accounts/state-events.js';
import { eventType, livePayload } from './payload.js';

const [ME, ALICE, GROUP] = ['1@s.whatsapp.net', '2@s.whatsapp.net', '3@g.us'];
const message = { kind: 'message', type: 'text', chat: ALICE, sender: ALICE, timestamp: 0 };

it.each([
  [{}, 'message.received'],
  [{ from_me: true }, 'message.sent'],
  [{ type: 'system' }, 'message.notice'],
  [{ chat: 'status@broadcast' }, 'status.received'],
  [{ chat: '1@newsletter' }, 'channel.received'],
  [{ kind: 'edit' }, 'message.edited'],
  [{ kind: 'receipt', status: 'read' }, 'message.status'],
  [{ kind: 'receipt', status: 'failed' }, 'message.failed'],
])('names %j %s', (fields, type) => {
  expect(eventType({ ...message, ...fields })).toBe(type);
});

it.each([
  [{}, { from: ALICE, to: ME, is_group: false, text: '' }],
  [
    { from_me: true, sender: null },
    { from: ME, to: ALICE },
  ],
  [
    { chat: GROUP, chat_name: 'Family' },
    { from: ALICE, to: GROUP, group_name: 'Family' },
  ],
])('addresses %j', (fields, expected) => {
  expect(livePayload({ ...message, ...fields }, { accountId: 'a', ownJid: ME })).toMatchObject(
    expected,
  );
});

const down = (status, cause, jid?) => ({ status, jid, disconnect: { cause, message: '' } });

it.each([
  [{ status: 'connecting' }, { status: 'pairing', qr: 'a' }, ['qr.code']],
  [
    { status: 'pairing', qr: 'a' },
    { status: 'pairing', qr: 'a', pairing_code: 'X' },
    ['pair.event'],
  ],
  [{ status: 'pairing' }, { status: 'paired' }, ['pair.success']],
  [{ status: 'pairing' }, down('unpaired', 'qr_timeout'), ['qr.timeout']],
  [{ status: 'pairing' }, down('unpaired', 'pairing_failed'), ['pair.failed']],
  [{ status: 'connecting' }, down('reconnecting', 'connection_lost'), ['qr.error']],
  [{ status: 'connecting' }, { status: 'connected' }, ['connected']],
  [{ status: 'connected' }, down('reconnecting', 'connection_lost', ME), ['disconnected']],
  [{ status: 'connecting' }, down('reconnecting', 'connection_lost', ME), []],
  [{ status: 'connecting', jid: ME }, down('unpaired', 'logged_out'), ['disconnected']],
])('reports the step from %j to %j', (before, after, names) => {
  expect(stateEvents(before, after).map(({ type }) => type)).toEqual(
    names.map((name) => `whatsapp.${name}`),
  );
});
