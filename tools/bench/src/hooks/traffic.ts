import { createHmac, randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { type AddressInfo, connect } from 'node:net';
import type { Server } from './servers.js';

const CONNECTIONS = 128;
const CHATS = 1000;
export const TEXT = 'See you at the station at half past six, by the big clock.';

export const cloudAccount = (id = 'biz'): object => ({
  id,
  cloud_api: {
    phone_number_id: '1',
    access_token: 't',
    app_secret: 's',
    verify_token: 'v',
    base_url: 'http://127.0.0.1:1',
  },
});

export interface Sink {
  url: string;
  /** A signed hook that points here. */
  hook: object;
  /** Resolves when this many more calls have come. */
  expect(calls: number): Promise<void>;
  close(): void;
}

/** A hook that only counts its calls. */
export async function startSink({ answers = true } = {}): Promise<Sink> {
  let missing = 0;
  let allArrived = (): void => undefined;
  const server = createServer((request, response) => {
    request.resume();
    if (answers) response.end();
    if (--missing === 0) allArrived();
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  return {
    url,
    hook: { id: 'sink', url, secret: `whsec_${randomBytes(32).toString('base64')}` },
    expect(calls) {
      missing = calls;
      return new Promise((resolve) => (allArrived = resolve));
    },
    close: () => server.close().closeAllConnections(),
  };
}

let made = 0;

function metaRequest(port: number, count: number): string {
  const messages = Array.from({ length: count }, () => ({
    from: String(27_830_000_000 + (++made % CHATS)),
    id: `wamid.${made.toString(16).padStart(48, '0')}`,
    timestamp: '1766917800',
    type: 'text',
    text: { body: TEXT },
  }));
  const metadata = { display_phone_number: '15550001111', phone_number_id: '1' };
  const value = { messaging_product: 'whatsapp', metadata, messages };
  const entry = [{ id: '1', changes: [{ field: 'messages', value }] }];
  const body = JSON.stringify({ object: 'whatsapp_business_account', entry });
  return [
    'POST /webhooks/whatsapp/biz HTTP/1.1',
    `host: 127.0.0.1:${port}`,
    'content-type: application/json',
    `content-length: ${body.length}`,
    `x-hub-signature-256: sha256=${createHmac('sha256', 's').update(body).digest('hex')}`,
    '',
    body,
  ].join('\r\n');
}

/** Signed calls as Meta makes them, prepared ahead so that making them costs the run nothing. */
export function metaRequests(server: Server, calls: number, messagesEach = 1): string[] {
  return Array.from({ length: calls }, () => metaRequest(server.port, messagesEach));
}

/** Sends over bare sockets, which leaves the processor to the server. Each waits for its answer. */
export async function post(
  server: Server,
  requests: string[],
  connections = CONNECTIONS,
): Promise<void> {
  const waiting = requests.values();
  const work = async (): Promise<void> => {
    const socket = connect(server.port, '127.0.0.1').setEncoding('latin1');
    for (const request of waiting) {
      socket.write(request);
      const [answer] = (await once(socket, 'data')) as [string];
      if (!answer.startsWith('HTTP/1.1 200')) throw new Error(`The server refused: ${answer}`);
    }
    socket.destroy();
  };
  await Promise.all(Array.from({ length: connections }, work));
}

export interface Rates {
  perSecond: number;
  /** Of the server's process, all threads together. */
  perCpuSecond: number;
}

/** Times `send` from its start until the sink has had every message. */
export async function timeDelivery(
  server: Server,
  sink: Sink,
  messages: number,
  send: () => Promise<void>,
): Promise<Rates> {
  const before = await server.usage();
  const start = performance.now();
  await Promise.all([sink.expect(messages), send()]);
  const seconds = (performance.now() - start) / 1000;
  const cpuSeconds = (await server.usage()).cpuSeconds - before.cpuSeconds;
  return { perSecond: messages / seconds, perCpuSecond: messages / cpuSeconds };
}

export function relayRound(server: Server, sink: Sink, messages: number): Promise<Rates> {
  const requests = metaRequests(server, messages);
  return timeDelivery(server, sink, messages, () => post(server, requests));
}
