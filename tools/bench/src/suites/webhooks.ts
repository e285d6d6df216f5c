import { alternate, type Comparison, median, type Suite } from '../harness.js';
import { Server } from '../hooks/servers.js';
import { cloudAccount, metaRequests, post, relayRound, startSink } from '../hooks/traffic.js';

const ROUNDS = 3;
const MESSAGES = 20_000;
const PER_CALL = 100;

async function* throughput(): AsyncGenerator<Comparison> {
  const sink = await startSink();
  const wakit = await Server.hooks({ whatsapp: [cloudAccount()], hooks: [sink.hook] });
  const relay = await Server.relay(sink.url);
  const byCpu = { ours: [] as number[], baseline: [] as number[] };
  const round = (server: Server, figures: number[]) => async (): Promise<number> => {
    const { perSecond, perCpuSecond } = await relayRound(server, sink, MESSAGES);
    figures.push(perCpuSecond);
    return perSecond;
  };
  for (const server of [relay, wakit]) await relayRound(server, sink, MESSAGES / 2);
  const rates = await alternate(ROUNDS, round(wakit, byCpu.ours), round(relay, byCpu.baseline));
  await Promise.all([wakit.stop(), relay.stop()]);
  sink.close();
  const name =
    'Messages stored and delivered, against a Fastify-to-undici relay that stores nothing';
  yield { name, unit: 'messages/s', ...rates, atLeast: 0.5 };
  yield {
    name: 'The same, by the CPU time of the server process',
    unit: 'messages/s',
    ours: median(byCpu.ours),
    baseline: median(byCpu.baseline),
  };
}

async function backlog(): Promise<Comparison> {
  const sink = await startSink({ answers: false });
  const server = await Server.hooks({ whatsapp: [cloudAccount()], hooks: [sink.hook] });
  const memoryAfter = async (messages: number): Promise<number> => {
    await post(server, metaRequests(server, messages / PER_CALL, PER_CALL), 4);
    return (await server.usage({ afterGc: true })).residentMiB;
  };
  const baseline = await memoryAfter(25_000);
  const ours = await memoryAfter(75_000);
  await server.stop();
  sink.close();
  const name = 'Memory with 100,000 deliveries waiting, against 25,000';
  return { name, unit: 'MiB', ours, baseline, atMost: 1.1 };
}

export const run: Suite = async function* () {
  yield* throughput();
  yield await backlog();
};
