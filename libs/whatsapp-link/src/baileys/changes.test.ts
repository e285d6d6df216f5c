import { randomBytes } from 'node:crypto';
import { edit, reaction, revoke, sealedEdit } from '@wakit/whatsapp-simulator';
import { beforeAll, describe, expect, it } from 'vitest';
import { toSourceRecords } from '../index.js';
import { type Device, newContact, pairedDevice, sim, useSimulator } from '../testing/linked.js';

useSimulator();

let device: Device;
beforeAll(async () => {
  device = await pairedDevice();
});

async function eventsAbout(id: string) {
  await device.settled();
  return device.events.filter(({ key_id }) => key_id === id);
}

describe('changes to a message', () => {
  it('gives each once and in order, even when all were queued offline', async () => {
    const { account, phone } = device;
    const alice = newContact();
    await account.stop();
    const id = await phone.receive(alice, 'First');
    for (const change of [
      edit(id, 'Second'),
      edit(id, 'Second'),
      reaction(id, '👍'),
      reaction(id, ''),
      revoke(id),
    ]) {
      await phone.receive(alice, change);
    }
    await account.start();
    const events = await eventsAbout(id);
    expect(new Set(events.map(({ key }) => key)).size).toBe(6);
    const by = { jid: alice.jid };
    expect(events.map((event) => toSourceRecords(event).at(-1))).toMatchObject([
      { kind: 'message', text: 'First' },
      { kind: 'update', change: 'edit', by, text: 'Second' },
      { kind: 'update', change: 'edit', by, text: 'Second' },
      { kind: 'update', change: 'reaction', by, emoji: '👍' },
      { kind: 'update', change: 'reaction', by, emoji: '' },
      { kind: 'update', change: 'delete', by, scope: 'everyone' },
    ]);
  });

  it('lets only the author edit, and only the author or an admin delete', async () => {
    const { phone } = device;
    const [admin, alice, other] = [newContact(), newContact(), newContact()];
    const group = sim.group('Club', [admin, alice, other, phone]);
    const id = await phone.receive(alice, 'Mine', { group });
    await phone.receive(other, edit(id, 'Forged'), { group });
    await phone.receive(other, revoke(id), { group });
    await phone.receive(other, revoke(id, alice.lid), { group });
    await phone.receive(admin, edit(id, 'Forged'), { group });
    await phone.receive(admin, revoke(id, alice.lid), { group });
    expect(await eventsAbout(id)).toMatchObject([
      { kind: 'message' },
      { kind: 'delete', sender: admin.jid },
    ]);
  });

  it("does not let a recipient change the owner's message", async () => {
    const alice = newContact();
    await device.reaches('connected');
    const { keyId } = await device.send(alice, 'Mine');
    await device.phone.receive(alice, edit(keyId, 'Forged'));
    await device.phone.receive(alice, revoke(keyId));
    await device.phone.sendFromPhone(alice, edit(keyId, 'Corrected'));
    expect(await eventsAbout(keyId)).toMatchObject([
      { kind: 'edit', from_me: true, text: 'Corrected' },
    ]);
  });

  it.each(['lid', 'jid'] as const)(
    'opens an edit sealed to the %s, after a restart',
    async (form) => {
      const { account, phone } = device;
      const alice = newContact();
      const messageSecret = randomBytes(32);
      const id = await phone.receive(alice, {
        conversation: 'Tpyo',
        messageContextInfo: { messageSecret },
      });
      await device.settled();
      await account.stop();
      await phone.receive(alice, sealedEdit(id, 'Typo', messageSecret, alice[form]));
      await account.start();
      expect((await eventsAbout(id))[1]).toMatchObject({
        kind: 'edit',
        text: 'Typo',
        sender: alice.jid,
      });
    },
  );

  it('reports a sealed edit whose secret it lacks', async () => {
    const alice = newContact();
    const id = await device.phone.receive(
      alice,
      sealedEdit('UNSEEN', 'Text', randomBytes(32), alice.lid),
    );
    expect(await eventsAbout(id)).toMatchObject([{ kind: 'undecryptable' }]);
  });
});
