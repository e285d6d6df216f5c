import { waitFor } from '@wakit/test-support';
import { describe, expect, it } from 'vitest';
import { createMemoryStore, type StoreEntry } from '../index.js';
import { flakyStore } from '../testing/flaky-store.js';
import { newContact, newDevice, pairedDevice, sim, useSimulator } from '../testing/linked.js';

useSimulator();

/** A callback that fails until it is mended. */
function brokenSink() {
  const sink = {
    broken: true,
    failures: 0,
    write() {
      if (sink.broken && ++sink.failures) throw new Error('The disk is full.');
    },
  };
  return sink;
}

describe('no message is lost', () => {
  it('acknowledges nothing until it is stored, and keeps trying', async () => {
    const sink = brokenSink();
    const { phone, events, settled, warnings } = await pairedDevice({ onEvents: sink.write });
    const alice = newContact();
    const group = sim.group('Club', [alice, phone]);
    const id = await phone.receive(alice, 'Precious');
    phone.receipt(alice, 'EARLIER', 'read');
    phone.changeGroup(group, alice, { subject: 'Society' });
    await waitFor('several attempts', () => sink.failures >= 6);
    expect(phone.unacknowledged).toBe(3);
    sink.broken = false;
    await settled();
    expect(events).toHaveLength(3);
    expect(phone.delivered).toContain(id);
    expect(warnings[0]).toContain('The disk is full.');
  });

  it('waits for a key store that fails', async () => {
    const store = flakyStore();
    const { phone, events, settled } = await pairedDevice({ store });
    store.broken = true;
    await phone.receive(newContact(), 'Precious');
    await waitFor('several attempts', () => store.failures >= 3);
    expect([phone.unacknowledged, events.length]).toEqual([1, 0]);
    store.broken = false;
    await settled();
    expect(events).toMatchObject([{ text: 'Precious' }]);
  });

  it('stores what it has decrypted when the connection closes, even for good', async () => {
    const sink = brokenSink();
    const { phone, events, reaches } = await pairedDevice({ onEvents: sink.write });
    await phone.receive(newContact(), 'Last words');
    await waitFor('an attempt', () => sink.failures > 0);
    phone.disconnect(401);
    await reaches('reconnecting');
    sink.broken = false;
    await reaches('unpaired');
    expect(events).toMatchObject([{ text: 'Last words' }]);
  });

  it('stops while storage fails, and writes nothing afterwards', async () => {
    const store = flakyStore();
    const { account, phone, event } = await pairedDevice({ store });
    store.broken = true;
    const id = await phone.receive(newContact(), 'Later');
    await waitFor('an attempt', () => store.failures > 0);
    await account.stop();
    const writes = store.writes.length;
    store.broken = false;
    await waitFor('the connection to close', () => phone.connections.open === 0);
    expect(store.writes).toHaveLength(writes);
    await account.start();
    expect(await event(id)).toMatchObject({ text: 'Later' });
  });

  it('survives a crash before or after any write, without asking a sender again', async () => {
    const data = createMemoryStore();
    const first = await pairedDevice({ store: data });
    const { phone } = first;
    await first.account.stop();

    for (let crashAt = 1; crashAt <= 8; crashAt++) {
      const alice = newContact();
      const group = sim.group('Club', [alice, phone]);
      const ids = [
        await phone.receive(alice, 'Direct'),
        await phone.receive(alice, 'Group', { group }),
      ];
      const stored = new Set<string>();
      const store = flakyStore(data);
      let steps = 0;
      const step = () => {
        if (++steps >= crashAt) store.broken = true;
        store.check();
      };
      const doomed = newDevice(
        {
          store: {
            ...store,
            async set(entries: readonly StoreEntry[]) {
              const isInbound = entries.some(({ type }) => type === 'journal');
              if (isInbound) step();
              await store.set(entries);
              if (isInbound) step();
            },
          },
          onEvents(events) {
            step();
            for (const { key_id } of events) stored.add(key_id);
            step();
          },
        },
        phone,
      );
      await doomed.account.start();
      await waitFor('the crash', () => store.broken || phone.unacknowledged === 0);
      store.broken = true;
      await doomed.account.stop();
      expect(ids.filter((id) => phone.acknowledged.has(id) && !stored.has(id))).toEqual([]);

      const next = newDevice({ store: data }, phone);
      await next.account.start();
      await next.settled();
      await next.account.stop();
      for (const { key_id } of next.events) stored.add(key_id);
      expect(ids.filter((id) => !stored.has(id) || !phone.delivered.has(id))).toEqual([]);
      expect(next.events.filter(({ kind }) => kind !== 'message')).toEqual([]);
    }
    expect(phone.count('receipt/retry')).toBe(0);
  });

  it('takes a long offline queue in order and in few writes', async () => {
    const store = flakyStore();
    const { account, phone, events, settled } = await pairedDevice({ store });
    await account.stop();
    const alice = newContact();
    const texts = Array.from({ length: 300 }, (_, index) => `Message ${index}`);
    for (const text of texts) await phone.receive(alice, text);
    store.writes.length = 0;
    await account.start();
    await settled();
    expect(events).toMatchObject(texts.map((text) => ({ text })));
    expect(store.writes.length).toBeLessThan(60);
  });

  it('keeps sessions whole while sends and receipts cross, with replies awaited in the callback', async () => {
    const alice = newContact();
    const device = await pairedDevice({
      async onEvents(events) {
        for (const event of events)
          if (event.kind === 'message') await device.send(alice, `Re: ${event.text}`);
      },
    });
    const { phone } = device;
    const rounds = Array.from({ length: 20 }, (_, index) => String(index));
    await Promise.all(
      rounds.flatMap((text) => [phone.receive(alice, text), device.send(alice, text)]),
    );
    await device.settled();
    expect(phone.sent.filter(({ readBy }) => readBy.includes(alice.jid))).toHaveLength(40);
    expect([phone.sentStanzas, phone.count('receipt/retry')]).toEqual([40, 0]);
  });
});
