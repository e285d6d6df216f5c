import { waitFor } from '@wakit/test-support';
import { beforeAll, describe, expect, it } from 'vitest';
import { backoffDelay } from '../retry.js';
import { flakyStore, hasLogin } from '../testing/flaky-store.js';
import {
  type Device,
  newContact,
  newDevice,
  pairedDevice,
  useSimulator,
} from '../testing/linked.js';
import { reactTo } from './disconnects.js';

useSimulator();

let device: Device;
beforeAll(async () => {
  device = await pairedDevice();
});

describe('disconnects', () => {
  it.each([
    [408, 'connection_lost'],
    [428, 'connection_lost'],
    [500, 'connection_lost'],
    [503, 'unavailable'],
    [599, 'connection_lost'],
  ])('backs off and returns after %i', async (code, cause) => {
    const { phone, states, event, store } = device;
    states.length = 0;
    phone.disconnect(code);
    const id = await phone.receive(newContact(), 'Meanwhile');
    expect(await event(id)).toMatchObject({ text: 'Meanwhile' });
    await device.reaches('connected');
    expect(states[0]).toMatchObject({ status: 'reconnecting', disconnect: { code, cause } });
    expect(await hasLogin(store)).toBe(true);
  });

  it.each([
    [403, 'forbidden'],
    [405, 'version_refused'],
    [440, 'replaced'],
  ])('stops after %i and keeps the login', async (code, cause) => {
    const { account, phone, reaches } = device;
    const logins = phone.connections.total;
    phone.disconnect(code);
    expect((await reaches('failed')).disconnect).toMatchObject({
      code,
      cause,
      remedy: expect.any(String),
    });
    await expect(device.send(newContact(), 'Hi')).rejects.toMatchObject({
      code: 'NOT_CONNECTED',
      retryable: true,
    });
    await account.start();
    await reaches('connected');
    expect(phone.connections.total).toBe(logins + 1);
  });

  it('leaves the login to another process that opens it', async () => {
    const rival = newDevice({ store: device.store }, device.phone);
    await rival.account.start();
    expect((await device.reaches('failed')).disconnect?.cause).toBe('replaced');
    await rival.reaches('connected');
    expect(device.phone.connections.peak).toBe(2);
  });

  it.each([
    [401, 'logged_out'],
    [411, 'device_mismatch'],
  ])('drops the login after %i, and can pair again', async (code, cause) => {
    const { phone, store, reaches, pair, event } = await pairedDevice();
    const alice = newContact();
    await event(await phone.receive(alice, 'Before'));
    phone.disconnect(code);
    expect((await reaches('unpaired')).disconnect).toMatchObject({ code, cause });
    expect(await hasLogin(store)).toBe(false);
    await pair();
    expect(await event(await phone.receive(alice, 'After'))).toMatchObject({ text: 'After' });
  });

  it('waits longer after 503, and does not spin on a repeated 515', async () => {
    const hour = 3_600_000;
    const { account, phone, reaches, states } = await pairedDevice({
      backoff: { firstMs: hour, maxMs: 100 * hour },
    });
    const hoursToWait = async () =>
      ((await waitFor('a wait', () => account.state.retry_at)) - Date.now()) / hour;
    phone.refuseLogin(515);
    phone.disconnect(515);
    expect(await hoursToWait()).toBeLessThanOrEqual(1);
    await account.stop();
    phone.refuseLogin(503);
    await account.start();
    expect(await hoursToWait()).toBeGreaterThan(7);
    await account.stop();
    expect(states.at(-1)).toEqual(await reaches('stopped'));
  });

  it("keeps one account's failures from another", async () => {
    const store = flakyStore();
    const throwing = () => Promise.reject(new Error('A careless listener'));
    const [sick, well] = await Promise.all([
      pairedDevice({ store, onState: throwing }),
      pairedDevice(),
    ]);
    const alice = newContact();
    store.broken = true;
    const waiting = await sick.phone.receive(alice, 'Held');
    await waitFor('the store to fail', () => store.failures > 0);
    expect(await well.event(await well.phone.receive(alice, 'Fine'))).toMatchObject({
      text: 'Fine',
    });
    await well.send(alice, 'Also fine');
    store.broken = false;
    expect(await sick.event(waiting)).toMatchObject({ text: 'Held' });
    expect(sick.warnings.join()).toContain('A careless listener');
  });
});

describe('reactions', () => {
  it('tells a pairing that ran out from a network that is down', () => {
    expect(reactTo(408, 'showing-qr')).toMatchObject({ action: 'forget', cause: 'qr_timeout' });
    expect(reactTo(408, 'new').action).toBe('retry');
    expect(reactTo(401, 'showing-qr').cause).toBe('pairing_failed');
  });

  it('doubles the wait up to its limit, with jitter', () => {
    const waits = (random: number) =>
      [1, 2, 3, 5000].map((n) => backoffDelay({ firstMs: 1000, maxMs: 300_000 }, n, random));
    expect(waits(1)).toEqual([1000, 2000, 4000, 300_000]);
    expect(waits(0)).toEqual([500, 1000, 2000, 150_000]);
  });
});
