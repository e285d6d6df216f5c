import { waitFor } from '@wakit/test-support';
import { proto } from '@whiskeysockets/baileys';
import { beforeAll, describe, expect, it } from 'vitest';
import { toSourceRecords } from '../index.js';
import { type Device, newContact, pairedDevice, sim, useSimulator } from '../testing/linked.js';

useSimulator();

let device: Device;
beforeAll(async () => {
  device = await pairedDevice();
});

const eventsAbout = (id: string) => device.events.filter(({ key_id }) => key_id === id);

describe('addresses', () => {
  it('resolves a LID to its number, without a device', async () => {
    const alice = newContact('Alice');
    const id = await device.phone.receive(alice, 'Hello', { timestamp: 1_700_000_000_000 });
    expect(await device.event(id)).toEqual({
      kind: 'message',
      key: expect.stringMatching(/^message_[0-9a-f]{32}$/),
      chat: alice.jid,
      key_id: id,
      from_me: false,
      sender: alice.jid,
      sender_name: 'Alice',
      timestamp: 1_700_000_000_000,
      aliases: [{ lid: alice.lid, jid: alice.jid }],
      type: 'text',
      text: 'Hello',
    });
    const later = await device.phone.receive(alice, 'Again', { addressing: 'lid-only' });
    expect(await device.event(later)).toMatchObject({ chat: alice.jid, sender: alice.jid });
  });

  it('leaves an unknown LID as a LID, and keeps the key once its number is known', async () => {
    const alice = newContact();
    const id = await device.phone.receive(alice, 'Who am I?', { addressing: 'lid-only' });
    expect(await device.event(id)).toMatchObject({ chat: alice.lid, sender: alice.lid });
    await device.phone.receive(alice, 'Who am I?', { id });
    await device.phone.receive(alice, 'Who am I?', { id, addressing: 'number' });
    await device.settled();
    expect(eventsAbout(id).map(({ chat }) => chat)).toEqual([alice.lid, alice.jid, alice.jid]);
    expect(new Set(eventsAbout(id).map(({ key }) => key)).size).toBe(1);
  });

  it('gives two senders who use one id two keys', async () => {
    for (const sender of [newContact(), newContact()])
      await device.phone.receive(sender, 'Hi', { id: 'SAME' });
    await device.settled();
    expect(new Set(eventsAbout('SAME').map(({ key }) => key)).size).toBe(2);
  });

  it('files each message as an Android backup does', async () => {
    const { phone } = device;
    const alice = newContact();
    const group = sim.group('Family', [alice, phone]);
    const viaList = { from: '1700000000@broadcast', participant: alice.lid };
    const asStatus = { from: 'status@broadcast', participant: alice.lid };
    const cases = [
      [await phone.receive(alice, 'direct'), alice.jid, false, alice.jid],
      [await phone.receive(alice, 'group', { group }), group.jid, false, alice.jid],
      [await phone.sendFromPhone(alice, 'own'), alice.jid, true, null],
      [await phone.sendFromPhone(group, 'own group'), group.jid, true, null],
      [await phone.receive(alice, 'list', { attrs: viaList }), alice.jid, false, alice.jid],
      [
        await phone.receive(alice, 'status', { attrs: asStatus }),
        'status@broadcast',
        false,
        alice.jid,
      ],
    ] as const;
    for (const [key_id, chat, from_me, sender] of cases) {
      const record = toSourceRecords(await device.event(key_id)).at(-1);
      expect(record).toMatchObject({ kind: 'message', key_id, chat, from_me, sender });
    }
  });

  it("does not mistake the owner's number for the chat's", async () => {
    const { phone } = device;
    const bob = newContact();
    const id = await phone.sendFromPhone(bob, 'Hi', {
      attrs: { sender_pn: phone.jid, peer_recipient_pn: undefined },
    });
    await device.settled();
    expect(await device.event(id)).toMatchObject({ chat: bob.lid, from_me: true });
    const reply = await phone.receive(bob, 'Hello', { addressing: 'lid-only' });
    expect(await device.event(reply)).toMatchObject({ chat: bob.lid, from_me: false });
  });
});

describe('content', () => {
  const image = {
    imageMessage: { caption: 'Look', mimetype: 'image/jpeg', jpegThumbnail: Buffer.from('jpeg') },
  };
  const vcard = 'BEGIN:VCARD\nFN:Bob\nEND:VCARD';

  it.each<[string, proto.IMessage, object]>([
    [
      'a disappearing text',
      {
        ephemeralMessage: {
          message: {
            extendedTextMessage: { text: 'Soon gone', contextInfo: { expiration: 86_400 } },
          },
        },
      },
      { type: 'text', text: 'Soon gone', details: { expires_in: 86_400 } },
    ],
    [
      'a view-once image',
      { viewOnceMessageV2: { message: image } },
      {
        type: 'image',
        text: 'Look',
        thumbnail: 'anBlZw==',
        details: { media: { view_once: true } },
      },
    ],
    [
      'a document with a caption',
      {
        documentWithCaptionMessage: {
          message: { documentMessage: { caption: 'Read', fileName: 'a.pdf', fileLength: 2 ** 33 } },
        },
      },
      { type: 'document', text: 'Read', details: { media: { name: 'a.pdf', size: 2 ** 33 } } },
    ],
    [
      'a GIF',
      { videoMessage: { gifPlayback: true, seconds: 3 } },
      { type: 'gif', text: null, details: { media: { duration: 3 } } },
    ],
    [
      'a location',
      { locationMessage: { degreesLatitude: -33.9, degreesLongitude: 0, name: 'Sea' } },
      { type: 'location', details: { location: { latitude: -33.9, longitude: 0, name: 'Sea' } } },
    ],
    [
      'a contact',
      { contactMessage: { displayName: 'Bob', vcard } },
      { type: 'contact', details: { cards: [{ name: 'Bob', vcard }] } },
    ],
    [
      'a poll',
      { pollCreationMessageV3: { name: 'Lunch?', options: [{ optionName: 'Yes' }] } },
      { type: 'poll', text: 'Lunch?', details: { poll: { options: [{ name: 'Yes', votes: 0 }] } } },
    ],
    [
      'a button press',
      { buttonsResponseMessage: { selectedDisplayText: 'Yes' } },
      { type: 'business', text: 'Yes' },
    ],
    [
      'a change of timer',
      { protocolMessage: { type: 3, ephemeralExpiration: 60 } },
      { type: 'system', details: { system: { action: 'timer_changed', value: '60' } } },
    ],
    ['a kind it does not know', { requestPhoneNumberMessage: {} }, { type: 'unknown' }],
    ['a reaction to nothing', { reactionMessage: { text: '👍' } }, { type: 'unknown' }],
  ])('reads %s', async (_name, message, expected) => {
    expect(await device.event(await device.phone.receive(newContact(), message))).toMatchObject(
      expected,
    );
  });

  it('reads quotes and mentions, with their people resolved', async () => {
    const { phone } = device;
    const alice = newContact();
    const contextInfo = {
      stanzaId: 'EARLIER',
      participant: phone.lid,
      quotedMessage: image,
      mentionedJid: [alice.lid, '12345@lid'],
      isForwarded: true,
    };
    const id = await phone.receive(alice, { extendedTextMessage: { text: 'Nice', contextInfo } });
    expect(await device.event(id)).toHaveProperty('details', {
      quote: { key_id: 'EARLIER', author: { jid: null, me: true }, type: 'image', text: 'Look' },
      mentions: [{ jid: alice.jid }, { jid: '12345@lid' }],
      forwarded: 1,
    });
  });

  it('reports a view-once file that WhatsApp holds back', async () => {
    const attrs = { from: newContact().lid, id: 'ONCE', t: '1700000000' };
    device.phone.post({
      tag: 'message',
      attrs,
      content: [{ tag: 'unavailable', attrs: { type: 'view_once' } }],
    });
    expect(await device.event('ONCE')).toMatchObject({ details: { media: { view_once: true } } });
  });

  it("reads a channel's post", async () => {
    const content = proto.Message.encode({ conversation: 'News' }).finish();
    const attrs = { from: '12036300@newsletter', id: 'POST', t: '1700000000' };
    device.phone.post({
      tag: 'message',
      attrs,
      content: [{ tag: 'plaintext', attrs: {}, content }],
    });
    await device.settled();
    expect(eventsAbout('POST')).toMatchObject([{ chat: '12036300@newsletter', text: 'News' }]);
  });

  it('does not pass a poll vote off as a message', async () => {
    const vote = { pollUpdateMessage: { pollCreationMessageKey: { id: 'POLL' } } };
    const event = await device.event(
      await device.phone.receive(newContact(), vote),
      'undecryptable',
    );
    expect(toSourceRecords(event).map(({ kind }) => kind)).toEqual(['alias', 'contact']);
  });

  it('carries on after a stanza that makes no sense', async () => {
    device.phone.post({ tag: 'message', attrs: { from: 'x@nowhere', id: 'ODD', t: '1' } });
    const id = await device.phone.receive(newContact(), 'Next');
    await device.settled();
    expect(eventsAbout(id)).toHaveLength(1);
    expect(device.warnings.join()).toContain('A stanza could not be read');
  });
});

describe('failed decryption', () => {
  it.each(['direct', 'group'])(
    'asks again in a %s chat, and the stub does not count as the message',
    async (kind) => {
      const alice = newContact();
      const group = kind === 'group' ? sim.group('Team', [alice, device.phone]) : undefined;
      const id = await device.phone.receive(alice, 'Second time lucky', { corrupt: true, group });
      expect(await device.event(id)).toMatchObject({ text: 'Second time lucky' });
      const [stub, message] = eventsAbout(id);
      expect(stub).toMatchObject({ kind: 'undecryptable', sender: alice.jid });
      expect(stub?.key).not.toBe(message?.key);
      expect(
        await device.event(await device.phone.receive(alice, 'Fine', { group })),
      ).toMatchObject({ text: 'Fine' });
    },
  );

  it("takes the phone's copy of a message, and nobody else's", async () => {
    const alice = newContact();
    const copy = (id: string) => {
      const info = {
        key: { id, remoteJid: alice.jid },
        message: { conversation: 'Copy' },
        messageTimestamp: 1_700_000_000,
      };
      const webMessageInfoBytes = proto.WebMessageInfo.encode(info).finish();
      const peerDataOperationResult = [
        { placeholderMessageResendResponse: { webMessageInfoBytes } },
      ];
      return { type: 17, peerDataOperationRequestResponseMessage: { peerDataOperationResult } };
    };
    await device.phone.receive(newContact(), { protocolMessage: copy('FORGED') });
    await device.phone.tellDevice(copy('COPY'));
    expect(await device.event('COPY')).toMatchObject({
      sender: alice.jid,
      text: 'Copy',
      timestamp: 1_700_000_000_000,
    });
    expect(eventsAbout('FORGED')).toEqual([]);
  });
});

describe('groups', () => {
  it('names the group, asks about it once, and follows its changes', async () => {
    const { phone, events } = device;
    const [alice, bob] = [newContact(), newContact()];
    const group = sim.group('Family', [alice, phone]);
    const queries = phone.count('w:g2/query');
    expect(await device.event(await phone.receive(alice, 'One', { group }))).toMatchObject({
      chat_name: 'Family',
    });
    await device.send(group, 'Two');
    await device.send(group, 'Three');
    expect(phone.count('w:g2/query')).toBe(queries + 1);

    phone.changeGroup(group, alice, { subject: 'Kin' });
    phone.changeGroup(group, alice, { add: bob });
    await device.settled();
    const notices = events.filter(
      (event) => event.chat === group.jid && 'type' in event && event.type === 'system',
    );
    expect(notices).toMatchObject([
      {
        details: { system: { action: 'subject_changed', value: 'Kin', actor: { jid: alice.jid } } },
      },
      {
        chat_name: 'Kin',
        details: { system: { action: 'members_added', targets: [{ jid: bob.jid }] } },
      },
    ]);
    await device.send(group, 'Welcome');
    expect(phone.sent.at(-1)?.readBy).toContain(bob.jid);
  });

  it('delivers a message whose group cannot be looked up', async () => {
    const group = { jid: '120363999@g.us', subject: '', members: [] };
    const event = await device.event(await device.phone.receive(newContact(), 'Hi', { group }));
    expect(event).not.toHaveProperty('chat_name');
  });
});

it('reports receipts, direct and in a group', async () => {
  const { phone } = device;
  const [alice, bob] = [newContact(), newContact()];
  const group = sim.group('Club', [phone, alice, bob]);
  const [direct, shared] = [await device.send(alice, 'Hi'), await device.send(group, 'Hi all')];
  for (const status of ['delivered', 'read', 'played'] as const)
    phone.receipt(alice, direct.keyId, status);
  for (const member of [alice, bob]) phone.receipt(member, shared.keyId, 'read', group);
  await waitFor('the receipts', () => eventsAbout(shared.keyId).length === 2);
  expect(eventsAbout(direct.keyId)).toMatchObject(
    ['delivered', 'read', 'played'].map((status) => ({ kind: 'receipt', chat: alice.jid, status })),
  );
  expect(eventsAbout(shared.keyId)).toMatchObject([{ sender: alice.jid }, { sender: bob.jid }]);
  expect(
    new Set([...eventsAbout(direct.keyId), ...eventsAbout(shared.keyId)].map(({ key }) => key))
      .size,
  ).toBe(5);
  expect(toSourceRecords(eventsAbout(direct.keyId)[1]!).at(-1)).toMatchObject({
    change: 'status',
    status: 'read',
  });
});
