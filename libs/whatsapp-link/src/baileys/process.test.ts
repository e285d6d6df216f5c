import { fork } from 'node:child_process';
import { text } from 'node:stream/consumers';
import { waitFor } from '@wakit/test-support';
import { expect, it, onTestFinished } from 'vitest';
import { newContact, sim, useSimulator } from '../testing/linked.js';

useSimulator();

it('runs from the environment alone, loads Baileys late, and prints no keys', async () => {
  const child = fork(new URL('../testing/daemon.js', import.meta.url), {
    env: sim.env,
    silent: true,
    execArgv: [],
  });
  onTestFinished(() => void child.kill());
  const output = Promise.all([text(child.stdout!), text(child.stderr!)]);
  const reports: Record<string, never>[] = [];
  child.on('message', (report) => reports.push(report as never));
  const report = (pick: (report: never) => unknown) =>
    waitFor('a report', () => reports.map(pick as never).find(Boolean));

  expect(await report(({ loadedEarly }) => loadedEarly)).toEqual([]);
  const phone = sim.phone('27821111111');
  await phone.scan(String(await report(({ state }) => state?.['qr'])));
  await report(({ state }) => state?.['status'] === 'connected');

  // A failed decryption and a replaced session are what make libsignal print.
  const alice = newContact();
  await phone.receive(alice, 'First');
  child.send({ id: 'REPLY', to: alice.jid, type: 'text', text: 'Hello' });
  await report(({ sent }) => sent);
  await phone.receive(alice, 'Damaged', { corrupt: true });
  await report(({ events }) => events?.[0]?.['text'] === 'Damaged');
  child.kill();
  expect(await output).toEqual(['Others may still print.\n', '']);
});
