import { startWhatsAppSimulator, type WhatsAppSimulator } from '@wakit/whatsapp-simulator';
import type { Comparison, Suite } from '../harness.js';
import { measureGaps, plainClient, wakitClient } from '../hooks/ack-gap.js';
import { Server } from '../hooks/servers.js';

const ACCOUNTS = 50;
const ALLOWED_MIB = 20;

async function idleAccounts(sim: WhatsAppSimulator): Promise<Comparison> {
  const server = await Server.hooks({}, sim.env);
  const link = (n: number): Promise<void> =>
    server.link(`a${n}`, sim.phone(`${27_820_000_000 + n}`));
  await link(0);
  const withOne = await server.usage({ afterGc: true });
  for (let n = 1; n < ACCOUNTS; n++) await link(n);
  const withAll = await server.usage({ afterGc: true });
  await server.stop();
  return {
    name: 'Memory for each further idle linked account, at 50, against the allowance',
    unit: 'MiB',
    ours: (withAll.residentMiB - withOne.residentMiB) / (ACCOUNTS - 1),
    baseline: ALLOWED_MIB,
    atMost: 1,
    peakMiB: withAll.residentMiB,
  };
}

async function* acknowledgementGap(sim: WhatsAppSimulator): AsyncGenerator<Comparison> {
  const ours = await measureGaps(sim, sim.phone('27810000001'), wakitClient);
  const plain = await measureGaps(sim, sim.phone('27810000002'), plainClient);
  const exposed = (gaps: number[]): number => gaps.filter((gap) => gap > 0).length;
  yield {
    name: `Messages of ${ours.length} acknowledged before they were stored, against plain Baileys`,
    unit: 'messages',
    ours: exposed(ours),
    baseline: exposed(plain),
    atMost: 0,
  };
  const name = 'The longest time for which one was acknowledged but not stored';
  yield { name, unit: 'ms', ours: Math.max(...ours), baseline: Math.max(...plain) };
}

export const run: Suite = async function* () {
  const sim = await startWhatsAppSimulator();
  try {
    yield* acknowledgementGap(sim);
    yield await idleAccounts(sim);
  } finally {
    await sim.close();
  }
};
