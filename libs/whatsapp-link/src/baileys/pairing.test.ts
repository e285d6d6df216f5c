import { createServer } from 'node:http';
import { waitFor } from '@wakit/test-support';
import { startWhatsAppSimulator } from '@wakit/whatsapp-simulator';
import { describe, expect, it } from 'vitest';
import { createMemoryStore } from '../index.js';
import { flakyStore, hasLogin } from '../testing/flaky-store.js';
import { newContact, newDevice, pairedDevice, sim, useSimulator } from '../testing/linked.js';

useSimulator();

describe('pairing', () => {
  it('pairs by QR, restarts at once on 515, and logs in again from the store', async () => {
    const store = flakyStore();
    const first = await pairedDevice({ store, backoff: { firstMs: 3_600_000, maxMs: 3_600_000 } });
    const statuses = first.states
      .map(({ status }) => status)
      .filter((status) => status !== 'reconnecting');
    expect(statuses).toEqual(['connecting', 'pairing', 'paired', 'connecting', 'connected']);
    expect(first.account.state).toEqual({ status: 'connected', jid: first.phone.jid });
    const preKeyWrites = store.writes.map(
      (batch) => batch.filter(({ type }) => type === 'pre-key').length,
    );
    expect(preKeyWrites.filter(Boolean)).toEqual([812]);

    await first.account.stop();
    expect(first.phone.isLinked).toBe(true);
    const second = newDevice({ store, version: [2, 3000, 42] }, first.phone);
    await second.account.start();
    await second.reaches('connected');
    expect(second.states.map(({ status }) => status)).toEqual([
      'connecting',
      'connecting',
      'connected',
    ]);
    expect(second.phone.clientVersion).toEqual([2, 3000, 42]);
    await expect(second.account.requestPairingCode('27820000000')).rejects.toMatchObject({
      code: 'NOT_PAIRING',
    });
  });

  it('knows its own address before the first event of a new process', async () => {
    const { account, phone, store } = await pairedDevice();
    await account.stop();
    const id = await phone.receive(newContact(), 'While away');
    const next = newDevice({ store }, phone);
    await next.account.start();
    await next.event(id);
    expect(next.states.slice(0, 2)).toEqual([
      { status: 'connecting' },
      { status: 'connecting', jid: phone.jid },
    ]);
  });

  it('pairs by a code that was asked for before the first QR', async () => {
    const { account, phone, reaches, event } = newDevice();
    await account.start();
    const code = await account.requestPairingCode(`+${phone.jid.split('@')[0]}`);
    expect(code).toMatch(/^[1-9A-Z]{8}$/);
    expect(account.state).toMatchObject({ status: 'pairing', pairing_code: code });
    await phone.enterCode(code);
    await reaches('connected');
    expect(await event(await phone.receive(newContact(), 'Hello'))).toMatchObject({
      text: 'Hello',
    });
    expect(phone.count('presence')).toBe(0);
  });

  it('keeps nothing of an abandoned pairing code', async () => {
    const device = newDevice();
    await device.account.start();
    await device.account.requestPairingCode(device.phone.jid);
    await expect(device.phone.enterCode('WRONG123')).rejects.toThrow();
    await device.account.stop();
    expect(await hasLogin(device.store)).toBe(false);
    await device.pair();
    expect(device.phone.connections.total).toBe(1);
  });

  it('shows each QR code in turn, then stops', async () => {
    const brief = await startWhatsAppSimulator({ qrCodes: 3 });
    const { account, states, reaches } = newDevice({ endpoint: brief.endpoint, qrTimeoutMs: 10 });
    await account.start();
    expect((await reaches('unpaired')).disconnect).toMatchObject({
      cause: 'qr_timeout',
      code: 408,
    });
    expect(new Set(states.flatMap(({ qr }) => qr ?? [])).size).toBe(3);
    await brief.close();
  });

  it('never announces that the user is online', async () => {
    const { phone, event, settled } = await pairedDevice();
    await event(await phone.sendFromPhone(newContact(), 'This tells the device its name'));
    await phone.syncHistory({ conversations: [] });
    await settled();
    phone.disconnect(428);
    await waitFor('the next login', () => phone.count('presence/unavailable') > 0);
    expect(phone.count('presence/*')).toBe(phone.count('presence/unavailable'));
  });

  it('unlinks on logout and deletes the login', async () => {
    const { account, phone, store } = await pairedDevice();
    await account.logout();
    expect(account.state).toMatchObject({
      status: 'unpaired',
      disconnect: { cause: 'logged_out' },
    });
    expect(await hasLogin(store)).toBe(false);
    await expect.poll(() => phone.isLinked).toBe(false);
  });

  it.each([
    ['{"format":1,"creds":{"noiseKey":"SECRET', 'cannot be read'],
    ['{"format":1,"creds":{}}', 'incomplete'],
    ['{"format":2}', 'has format 2'],
  ])('neither uses nor overwrites the stored login %s', async (value, words) => {
    const store = createMemoryStore();
    await store.set([{ type: 'login', id: 'creds', value }]);
    const { account, reaches } = newDevice({ store });
    await account.start();
    const { disconnect } = await reaches('failed');
    expect(disconnect?.message).toContain(words);
    expect(JSON.stringify(disconnect)).not.toContain('SECRET');
    expect((await store.get('login', ['creds'])).get('creds')).toBe(value);
  });

  it('can be stopped and started at any moment without two connections', async () => {
    const { account, phone, reaches } = await pairedDevice();
    await Promise.all([
      account.stop(),
      account.start(),
      account.start(),
      account.stop(),
      account.start(),
    ]);
    await reaches('connected');
    expect(phone.connections).toMatchObject({ open: 1, peak: 1 });
  });

  it("takes a proxy's HTTP 401 for a lost connection, not a logout", async () => {
    const { account, store } = await pairedDevice();
    await account.stop();
    const proxy = createServer((_request, response) => response.writeHead(401).end());
    await new Promise<void>((resolve) => proxy.listen(0, '127.0.0.1', resolve));
    const socketUrl = `ws://127.0.0.1:${(proxy.address() as { port: number }).port}`;
    const behind = newDevice({ store, endpoint: { ...sim.endpoint, socketUrl } });
    await behind.account.start();
    await waitFor(
      'two attempts',
      () => behind.states.filter(({ retry_at }) => retry_at).length >= 2,
    );
    await behind.account.stop();
    proxy.close();
    expect(behind.states.find(({ retry_at }) => retry_at)?.disconnect?.message).toContain(
      'HTTP status 401',
    );
    expect(await hasLogin(store)).toBe(true);
  });
});
