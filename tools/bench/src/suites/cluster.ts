import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { hasPostgres, startPostgres, type TestPostgres, waitFor } from '@wakit/test-support';
import { startWhatsAppSimulator } from '@wakit/whatsapp-simulator';
import pg from 'pg';
import type { Comparison, Suite } from '../harness.js';
import { Server } from '../hooks/servers.js';
import {
  cloudAccount,
  type Rates,
  relayRound,
  startSink,
  TEXT,
  timeDelivery,
} from '../hooks/traffic.js';

const CLOUD_MESSAGES = 10_000;
const LINKED_MESSAGES = 1000;
const IDLE_ACCOUNTS = 1000;

/** An idle account looks at the database every 30 seconds. */
const IDLE_SECONDS = 30;

async function ask<Row>(url: string, text: string): Promise<Row[]> {
  const client = new pg.Client(url);
  await client.connect();
  const { rows } = await client.query(text).finally(() => client.end());
  return rows as Row[];
}

/** Of PostgreSQL's processes, living and ended. It needs Linux's /proc. */
async function databaseCpuSeconds(url: string): Promise<number> {
  const stat = (pid: number): number[] =>
    readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1]?.split(' ').map(Number) ?? [];
  const [PARENT, FIRST_TIME, TICKS_PER_SECOND] = [1, 11, 100];
  const backends = await ask<{ pid: number }>(
    url,
    `SELECT pid FROM pg_stat_activity
     WHERE pid <> pg_backend_pid() AND backend_type <> 'autovacuum worker'`,
  );
  const stats = backends.map(({ pid }) => stat(pid));
  const ticks = [...stats, stat(stats[0]?.[PARENT] ?? 0)].flatMap((fields) =>
    fields.slice(FIRST_TIME, FIRST_TIME + 4),
  );
  return ticks.reduce((sum, count) => sum + count) / TICKS_PER_SECOND;
}

/** Runs a warm-up, and gives what then measures one round. */
type Load = (database: object) => Promise<() => Promise<Rates>>;

const fromMeta: Load = async (database) => {
  const sink = await startSink();
  const server = await Server.hooks({
    ...database,
    whatsapp: [cloudAccount()],
    hooks: [sink.hook],
  });
  await relayRound(server, sink, CLOUD_MESSAGES / 2);
  return async () => {
    const rates = await relayRound(server, sink, CLOUD_MESSAGES);
    await server.stop();
    sink.close();
    return rates;
  };
};

const fromPhones: Load = async (database) => {
  const [sink, sim] = [await startSink(), await startWhatsAppSimulator()];
  const server = await Server.hooks({ ...database, hooks: [sink.hook] }, sim.env);
  const phone = sim.phone('27820000001');
  await server.link('main', phone);
  const round = (): Promise<Rates> =>
    timeDelivery(server, sink, LINKED_MESSAGES, async () => {
      for (let n = 0; n < LINKED_MESSAGES; n++) {
        await waitFor('room', () => phone.unacknowledged < 200);
        await phone.receive(sim.contact(`2783000000${n % 10}`), TEXT);
      }
    });
  await round();
  return async () => {
    const rates = await round();
    await Promise.all([server.stop(), sim.close()]);
    sink.close();
    return rates;
  };
};

async function* messageCosts(
  postgres: TestPostgres,
  kind: string,
  load: Load,
  messages: number,
): AsyncGenerator<Comparison> {
  const onSqlite = await (await load({}))();
  const measure = await load({ database_url: await postgres.createDatabase() });
  const before = await databaseCpuSeconds(postgres.url);
  const onPostgres = await measure();
  const databaseMs = (((await databaseCpuSeconds(postgres.url)) - before) * 1000) / messages;
  const serverMs = 1000 / onPostgres.perCpuSecond;
  yield {
    name: `${kind} messages on PostgreSQL, against SQLite`,
    unit: 'messages/s',
    ours: onPostgres.perSecond,
    baseline: onSqlite.perSecond,
  };
  const name = "CPU time for each: PostgreSQL's, against the hook server's";
  yield { name, unit: 'ms', ours: databaseMs, baseline: serverMs };
}

async function idleCosts(postgres: TestPostgres): Promise<Comparison> {
  const whatsapp = Array.from({ length: IDLE_ACCOUNTS }, (_, n) => cloudAccount(`a${n}`));
  const url = await postgres.createDatabase();
  const server = await Server.hooks({ database_url: url, whatsapp });
  const unreported = `SELECT 1 WHERE (SELECT count(*) FROM wakit.events) < ${IDLE_ACCOUNTS}`;
  await waitFor('the accounts', async () => (await ask(url, unreported)).length === 0);
  const usage = async (): Promise<[number, number]> => [
    await databaseCpuSeconds(url),
    (await server.usage()).cpuSeconds,
  ];
  const before = await usage();
  await sleep(IDLE_SECONDS * 1000);
  const after = await usage();
  await server.stop();
  return {
    name: "CPU time for 1,000 idle accounts: PostgreSQL's, against the hook server's",
    unit: 'ms/s',
    ours: ((after[0] - before[0]) * 1000) / IDLE_SECONDS,
    baseline: ((after[1] - before[1]) * 1000) / IDLE_SECONDS,
  };
}

export const run: Suite = async function* () {
  if (process.platform !== 'linux' || !hasPostgres()) return;
  const postgres = await startPostgres({ durable: true });
  try {
    yield* messageCosts(postgres, 'Cloud API', fromMeta, CLOUD_MESSAGES);
    yield* messageCosts(postgres, "One linked account's", fromPhones, LINKED_MESSAGES);
    yield await idleCosts(postgres);
  } finally {
    await postgres.stop();
  }
};
