import { waitFor } from '@wakit/test-support';
import { proto } from '@whiskeysockets/baileys';
import { describe, expect, it } from 'vitest';
import { newContact, pairedDevice, useSimulator } from '../testing/linked.js';
import { AddressBook } from './addresses.js';
import { historyRecords } from './history.js';

useSimulator();

const { StubType, Status } = proto.WebMessageInfo;
const OWNER = { id: '27820000001:4@s.whatsapp.net', lid: '111:4@lid' };
const ALICE = '27830000002@s.whatsapp.net';
const GROUP = '120363000@g.us';

const line = (id: string, fields: object, key: object = {}) => ({
  message: { key: { id, ...key }, messageTimestamp: 1_700_000_000, ...fields },
});

/** Through the wire format, which turns numbers into Longs. */
function convert(history: Partial<proto.IHistorySync>) {
  const decoded = proto.HistorySync.decode(
    proto.HistorySync.encode({ syncType: 0, ...history }).finish(),
  );
  return [...historyRecords(decoded, new AddressBook(OWNER))];
}

describe('history as records', () => {
  it('gives aliases first, then each chat from its oldest message', () => {
    const reactions = [{ key: { fromMe: false }, text: '👍' }];
    const records = convert({
      pushnames: [{ id: '222@lid', pushname: 'Ali' }],
      conversations: [
        {
          id: '222@lid',
          pnJid: ALICE,
          name: 'Alice',
          archived: true,
          messages: [
            line(
              'B',
              { message: { conversation: 'Newer' }, status: Status.READ, starred: true, reactions },
              { fromMe: true },
            ),
            line('A', { message: { conversation: 'Older' } }),
          ],
        },
      ],
    });
    const common = { kind: 'message', chat: ALICE, timestamp: 1_700_000_000_000, type: 'text' };
    expect(records).toEqual([
      { kind: 'alias', lid: '111@lid', jid: '27820000001@s.whatsapp.net' },
      { kind: 'alias', lid: '222@lid', jid: ALICE },
      { kind: 'contact', jid: ALICE, push_name: 'Ali' },
      { kind: 'chat', jid: ALICE, name: 'Alice', archived: true },
      { kind: 'contact', jid: ALICE, name: 'Alice' },
      { ...common, key_id: 'A', from_me: false, sender: ALICE, text: 'Older' },
      {
        ...common,
        key_id: 'B',
        from_me: true,
        sender: null,
        text: 'Newer',
        status: 'read',
        details: { starred: true, reactions: [{ by: { jid: ALICE }, emoji: '👍' }] },
      },
    ]);
  });

  it("reads a group's members, notices, deletions and edits, and counts what it cannot read", () => {
    const edit = { type: 14, key: { id: 'ORIGINAL' }, editedMessage: { conversation: 'Edited' } };
    const messages = [
      line('1', { participant: '222:3@lid', message: { conversation: 'Hi' } }),
      line('2', {
        participant: ALICE,
        messageStubType: StubType.GROUP_PARTICIPANT_ADD,
        messageStubParameters: ['111@lid'],
      }),
      line('3', { participant: '333@lid', messageStubType: StubType.REVOKE }),
      line('4', {
        participant: ALICE,
        message: { editedMessage: { message: { protocolMessage: edit } } },
      }),
      line('5', { messageStubType: StubType.GROUP_DELETE, messageTimestamp: null }),
      line('6', { messageStubType: StubType.CIPHERTEXT }),
      {},
    ];
    const records = convert({
      phoneNumberToLidMappings: [{ lidJid: '222@lid', pnJid: ALICE }],
      conversations: [
        {
          id: GROUP,
          name: 'Club',
          participant: [{ userJid: '111@lid', rank: 2 }, { userJid: '222@lid' }],
          messages: messages.toReversed(),
        },
      ],
    });
    expect(records.slice(2)).toMatchObject([
      { kind: 'chat', jid: GROUP, name: 'Club' },
      { kind: 'member', jid: null, role: 'creator' },
      { kind: 'member', jid: ALICE, role: 'member' },
      { key_id: '1', chat: GROUP, sender: ALICE, text: 'Hi' },
      {
        key_id: '2',
        type: 'system',
        details: { system: { action: 'members_added', targets: [{ me: true }] } },
      },
      { key_id: '3', type: 'deleted', sender: '333@lid' },
      { key_id: '4', text: 'Edited', details: { edited: { original_key_id: 'ORIGINAL' } } },
      {
        key_id: '5',
        timestamp: null,
        details: { system: { action: 'unknown', code: StubType.GROUP_DELETE } },
      },
      { kind: 'skipped', of: 'message', count: 2 },
    ]);
  });
});

it('leaves out a time that no date can hold', () => {
  const reactions = [{ key: { fromMe: true }, text: '👍', senderTimestampMs: 2 ** 62 }];
  const fields = { message: { conversation: 'Hi' }, messageTimestamp: 9e15, reactions };
  const message = convert({ conversations: [{ id: ALICE, messages: [line('A', fields)] }] }).at(-1);
  expect(message).toMatchObject({ text: 'Hi', timestamp: null });
  expect(message.details.reactions).toEqual([{ by: { jid: null, me: true }, emoji: '👍' }]);
});

describe('history sync', () => {
  const chatWith = (id: string, length: number) => ({
    id,
    messages: Array.from({ length }, (_, index) =>
      line(`M${index}`, { message: { conversation: 'Old' } }),
    ),
  });

  it('stores inline and FULL chunks before acknowledging them, and believes only the phone', async () => {
    const { phone, history, events, settled } = await pairedDevice();
    const alice = newContact();
    const forged = { type: 5, historySyncNotification: { syncType: 0, directPath: '/forged' } };
    await phone.receive(alice, { protocolMessage: forged });
    await phone.syncHistory({ conversations: [chatWith(alice.jid, 2)] });
    await phone.syncHistory(
      {
        syncType: proto.HistorySync.HistorySyncType.FULL,
        conversations: [chatWith(alice.jid, 2500)],
      },
      { asFile: true },
    );
    await settled();
    expect(history.filter(({ kind }) => kind === 'message')).toHaveLength(2502);
    expect(history.filter(({ kind }) => kind === 'skipped')).toEqual([]);
    expect(events).toEqual([]);
  });

  it('takes LID mappings and tokens from history that nobody asked for', async () => {
    const { phone, store, event, send } = await pairedDevice({ onHistory: undefined });
    const alice = newContact();
    const token = {
      tcToken: Buffer.from('token'),
      tcTokenTimestamp: Math.floor(Date.now() / 1000),
    };
    await phone.syncHistory({ conversations: [{ id: alice.lid, pnJid: alice.jid, ...token }] });
    await waitFor('the token', async () => (await store.get('tctoken', [alice.lid])).size);
    const id = await phone.receive(alice, 'Hi', { addressing: 'lid-only' });
    expect(await event(id)).toMatchObject({ sender: alice.jid });
    await send(alice, 'Hello');
    expect(phone.sent[0]?.stanza.content).toContainEqual(
      expect.objectContaining({ tag: 'tctoken' }),
    );
  });

  it('says so when a chunk cannot be read, and carries on', async () => {
    const { phone, history, warnings, settled } = await pairedDevice();
    await phone.tellDevice({
      type: 5,
      historySyncNotification: { syncType: 3, directPath: '/missing' },
    });
    await settled();
    expect(history).toMatchObject([{ kind: 'skipped', of: 'message' }]);
    expect(warnings.join()).toContain('A chunk of history could not be read');
  });
});
