import { createServer } from 'node:http';
import { waitFor } from '@wakit/test-support';
import { afterEach, beforeAll, describe, expect, it } from 'vitest';
import { newMessageId } from '../index.js';
import {
  type Device,
  newContact,
  newDevice,
  pairedDevice,
  sim,
  useSimulator,
} from '../testing/linked.js';

useSimulator();

let device: Device;
beforeAll(async () => {
  device = await pairedDevice();
});
afterEach(() => device.phone.ackWith('ok'));

const lastSent = () => device.phone.sent.at(-1)!;
const text = (to: { jid: string }) => ({
  id: newMessageId(),
  to: to.jid,
  type: 'text' as const,
  text: 'Hi',
});

describe('sending', () => {
  it("uses the caller's id, reaches the owner's phone too, and sends an acknowledged id once", async () => {
    const alice = newContact();
    const message = text(alice);
    const result = await device.account.send(message);
    expect(result).toMatchObject({ keyId: message.id, chat: alice.jid });
    expect(result.event).toMatchObject({
      kind: 'message',
      from_me: true,
      sender: null,
      text: 'Hi',
    });
    expect(lastSent()).toMatchObject({ id: message.id, to: alice.jid, text: 'Hi' });
    expect(lastSent().readBy.toSorted()).toEqual([device.phone.jid, alice.jid]);

    const stanzas = device.phone.sentStanzas;
    await device.account.stop();
    await device.account.start();
    await device.reaches('connected');
    expect(await device.account.send(message)).toEqual(result);
    expect(device.phone.sentStanzas).toBe(stanzas);
    expect(device.events).toEqual([]);
  });

  it('writes to a LID', async () => {
    const alice = newContact();
    await device.send({ jid: alice.lid }, 'Hi');
    expect(lastSent().readBy).toContain(alice.jid);
  });

  it('does not count a message as sent without an acknowledgement', async () => {
    const { account, phone, reaches } = device;
    const message = text(newContact());
    phone.ackWith('never');
    const sending = account.send(message);
    await waitFor('the stanza', () => lastSent().id === message.id);
    phone.disconnect(428);
    await expect(sending).rejects.toMatchObject({ code: 'SEND_UNCONFIRMED', retryable: true });
    phone.ackWith('ok');
    await reaches('connected');
    await account.send(message);
    expect(phone.sent.filter(({ id }) => id === message.id)).toHaveLength(1);
  });

  it('gives up waiting for an acknowledgement', async () => {
    const impatient = await pairedDevice({ ackTimeoutMs: 10 });
    impatient.phone.ackWith('never');
    await expect(impatient.send(newContact(), 'Hi')).rejects.toMatchObject({
      code: 'SEND_UNCONFIRMED',
    });
  });

  it.each([
    [463, 'SEND_REFUSED', false],
    [479, 'SEND_REFUSED', false],
    [429, 'RATE_LIMITED', true],
    [500, 'SEND_FAILED', true],
  ])('reports a bad acknowledgement with %i', async (serverCode, code, retryable) => {
    device.phone.ackWith(serverCode);
    await expect(device.send(newContact(), 'Hi')).rejects.toMatchObject({
      code,
      serverCode,
      retryable,
    });
  });

  it('refuses for good what can never arrive', async () => {
    const nobody = Object.assign(newContact(), { registered: false });
    const template = { type: 'template', name: 'hello', language: 'en' } as const;
    await expect(device.send(nobody, 'Hi')).rejects.toMatchObject({
      code: 'NOT_ON_WHATSAPP',
      retryable: false,
    });
    await expect(device.send({ jid: '120363999@g.us' }, 'Hi')).rejects.toMatchObject({
      serverCode: 404,
      retryable: false,
    });
    await expect(device.send(newContact(), template)).rejects.toMatchObject({
      code: 'UNSUPPORTED_MESSAGE',
    });
  });

  it('holds a chat until its last send is acknowledged, and no other chat', async () => {
    const { account, phone } = device;
    const [alice, bob] = [newContact(), newContact()];
    const messages = [text(alice), text(alice), text(bob)];
    const before = phone.sent.length;
    phone.ackWith('never');
    const sending = Promise.allSettled(messages.map((message) => account.send(message)));
    await waitFor("both chats' first", () => phone.sent.length === before + 2);
    expect(phone.sent.slice(before).map(({ id }) => id)).not.toContain(messages[1]!.id);
    await account.stop();
    expect(await sending).toMatchObject(Array(3).fill({ reason: { retryable: true } }));
    await account.start();
    await device.reaches('connected');
  });

  it('answers a request to send again from the store, and only to its recipient', async () => {
    const first = await pairedDevice();
    const { phone } = first;
    const [alice, stranger] = [newContact(), newContact()];
    const { keyId } = await first.send(alice, 'Once more');
    await first.account.stop();
    const second = newDevice({ store: first.store }, phone);
    await second.account.start();
    await second.reaches('connected');
    phone.askForRetry(stranger, keyId);
    phone.askForRetry(alice, keyId);
    await second.settled();
    const others = phone.sent[0]!.readBy.filter((jid) => jid !== phone.jid);
    expect(others).toEqual([alice.jid, alice.jid]);
  });

  it('does not fetch a link in the text', async () => {
    let requests = 0;
    const site = createServer((_request, response) => response.end(String(++requests)));
    await new Promise<void>((resolve) => site.listen(0, '127.0.0.1', resolve));
    const link = `http://127.0.0.1:${(site.address() as { port: number }).port}/`;
    await device.send(newContact(), link);
    site.close();
    expect([lastSent().text, requests]).toEqual([link, 0]);
  });
});

describe('kinds of message', () => {
  it('sends a location and contacts', async () => {
    const alice = newContact();
    await device.send(alice, {
      type: 'location',
      latitude: -33.9,
      longitude: 18.4,
      name: 'Cape Town',
    });
    expect(lastSent().message.locationMessage).toMatchObject({
      degreesLatitude: -33.9,
      degreesLongitude: 18.4,
      name: 'Cape Town',
    });
    const card = { vcard: 'BEGIN:VCARD\r\nFN:Bob\\, Jr\r\nEND:VCARD' };
    await device.send(alice, { type: 'contact', cards: [card] });
    expect(lastSent().message.contactMessage).toMatchObject({ displayName: 'Bob, Jr', ...card });
    await device.send(alice, { type: 'contact', cards: [card, card] });
    expect(lastSent().message.contactsArrayMessage?.contacts).toHaveLength(2);
  });

  it("quotes, reacts to and deletes another's group message by its id alone", async () => {
    const { account, phone } = device;
    const alice = newContact();
    const group = sim.group('Club', [phone, alice]);
    const target = { key_id: await phone.receive(alice, 'Question', { group }) };
    await device.event(target.key_id);
    await account.send({ ...text(group), quote: target });
    expect(lastSent().message.extendedTextMessage?.contextInfo).toMatchObject({
      stanzaId: target.key_id,
      participant: alice.lid,
      quotedMessage: { conversation: 'Question' },
    });
    const key = { id: target.key_id, remoteJid: group.jid, fromMe: false, participant: alice.lid };
    await device.send(group, { type: 'reaction', target, emoji: '👍' });
    expect(lastSent().message.reactionMessage).toMatchObject({ key, text: '👍' });
    await device.send(group, { type: 'delete', target });
    expect(lastSent()).toMatchObject({
      message: { protocolMessage: { type: 0, key } },
      stanza: { attrs: { edit: '8' } },
    });

    const invalid = { code: 'INVALID_MESSAGE', retryable: false };
    await expect(device.send(group, { type: 'edit', target, text: 'No' })).rejects.toMatchObject(
      invalid,
    );
    await expect(
      account.send({ ...text(group), quote: { key_id: 'UNSEEN' } }),
    ).rejects.toMatchObject(invalid);
  });

  it('edits and deletes its own', async () => {
    const alice = newContact();
    const target = { key_id: (await device.send(alice, 'Tpyo')).keyId };
    const edited = await device.send(alice, { type: 'edit', target, text: 'Typo' });
    expect(edited.event).toMatchObject({ kind: 'edit', key_id: target.key_id, text: 'Typo' });
    expect(lastSent()).toMatchObject({
      message: {
        protocolMessage: {
          type: 14,
          key: { id: target.key_id, fromMe: true },
          editedMessage: { conversation: 'Typo' },
        },
      },
      stanza: { attrs: { edit: '1' } },
    });
    expect((await device.send(alice, { type: 'delete', target })).event.kind).toBe('delete');
    expect(lastSent().stanza.attrs.edit).toBe('7');
  });
});
