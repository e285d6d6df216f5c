import { fork } from 'node:child_process';
import { once } from 'node:events';
import { WebSocket } from 'ws';
import { alternate, type Comparison, median, type Suite } from '../harness.js';

const ROUNDS = 5;
const SUBSCRIBERS = 1000;
const BROADCASTS = 100;
const IDLE_SUBSCRIPTIONS = 5000;
const SUBSCRIPTIONS_PER_SOCKET = 10;
const WRITES = 1000;

const SUBSCRIBE = { id: 1, type: 'subscription', operation: 'subscribe', entity: 'messages' };
const CREATE = {
  id: 2,
  type: 'request',
  operation: 'create',
  entity: 'messages',
  data: { chat_id: 0, text: 'See you at the station at half past six, by the big clock.' },
};

interface Server {
  connect(): Promise<WebSocket>;
  cpuSeconds(): Promise<number>;
  stop(): Promise<unknown>;
}

async function startServer(kind: 'wakit' | 'bare'): Promise<Server> {
  const child = fork(new URL('../realtime/server.js', import.meta.url), [kind]);
  const [url] = (await once(child, 'message')) as [string];
  return {
    async connect() {
      const socket = new WebSocket(url).on('error', () => undefined);
      await once(socket, 'open');
      return socket;
    },
    async cpuSeconds() {
      child.send('cpu');
      const [{ user, system }] = (await once(child, 'message')) as [NodeJS.CpuUsage];
      return (user + system) / 1e6;
    },
    stop() {
      child.disconnect();
      return once(child, 'exit');
    },
  };
}

async function ask(socket: WebSocket, message: object): Promise<void> {
  socket.send(JSON.stringify(message));
  const answer = String((await once(socket, 'message'))[0]);
  if (!answer.includes('"success":true')) throw new Error(`The server refused: ${answer}`);
}

/** Gives one round, in notifications a second. `perCpuSecond` gains the server's own share. */
async function fanOutRound(server: Server, perCpuSecond: number[]): Promise<() => Promise<number>> {
  const total = SUBSCRIBERS * BROADCASTS;
  let missing = 0;
  let allArrived = (): void => undefined;
  for (let count = 0; count < SUBSCRIBERS; count++) {
    const socket = await server.connect();
    await ask(socket, SUBSCRIBE);
    socket.on('message', () => --missing === 0 && allArrived());
  }
  const writer = await server.connect();
  return async () => {
    missing = total;
    const arrived = new Promise<void>((resolve) => (allArrived = resolve));
    const cpuBefore = await server.cpuSeconds();
    const start = performance.now();
    for (let count = 0; count < BROADCASTS; count++) await ask(writer, CREATE);
    await arrived;
    const seconds = (performance.now() - start) / 1000;
    perCpuSecond.push(total / ((await server.cpuSeconds()) - cpuBefore));
    return total / seconds;
  };
}

async function* fanOut(): AsyncGenerator<Comparison> {
  const [wakit, bare] = [await startServer('wakit'), await startServer('bare')];
  const cpu = { ours: [] as number[], baseline: [] as number[] };
  const rounds = [
    await fanOutRound(wakit, cpu.ours),
    await fanOutRound(bare, cpu.baseline),
  ] as const;
  const rates = await alternate(ROUNDS, ...rounds);
  await Promise.all([wakit.stop(), bare.stop()]);
  const name =
    'Fan-out to 1,000 WebSocket subscribers, write included, against a bare ws broadcast';
  yield { name, unit: 'notifications/s', ...rates, atLeast: 0.7 };
  yield {
    name: 'The same, by the CPU time of the server process',
    unit: 'notifications/s',
    ours: median(cpu.ours),
    baseline: median(cpu.baseline),
  };
}

async function writeRound(server: Server, subscriptions: number): Promise<() => Promise<number>> {
  let socket = await server.connect();
  for (let value = 1; value <= subscriptions; value++) {
    await ask(socket, {
      ...SUBSCRIBE,
      options: { filters: [{ column: 'chat_id', operator: 'eq', value }] },
    });
    if (value % SUBSCRIPTIONS_PER_SOCKET === 0) socket = await server.connect();
  }
  const writer = await server.connect();
  return async () => {
    const start = performance.now();
    for (let count = 0; count < WRITES; count++) await ask(writer, CREATE);
    return (performance.now() - start) / WRITES;
  };
}

async function idleSubscriptions(): Promise<Comparison> {
  const [watched, alone] = [await startServer('wakit'), await startServer('wakit')];
  const rounds = [
    await writeRound(watched, IDLE_SUBSCRIPTIONS),
    await writeRound(alone, 0),
  ] as const;
  const times = await alternate(ROUNDS, ...rounds);
  await Promise.all([watched.stop(), alone.stop()]);
  const name = 'A write beside 5,000 subscriptions that do not match, against one beside none';
  return { name, unit: 'ms', ...times, atMost: 2 };
}

export const run: Suite = async function* () {
  yield* fanOut();
  yield await idleSubscriptions();
};
