import { once } from 'node:events';
import { createServer, type IncomingHttpHeaders, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import { waitFor } from './programs.js';

export interface ReceivedCall {
  method: string;
  path: string;
  headers: IncomingHttpHeaders;
  body: string;
  json: Record<string, unknown>;
}

/** Returns the JSON to answer with, nothing for an empty answer, or `response` to answer itself. */
export type Responder = (call: ReceivedCall, response: ServerResponse) => unknown;

export interface Receiver {
  url: string;
  calls: ReceivedCall[];
  respond: Responder;
  /** Resolves with the calls once there are at least this many. */
  received(count: number): Promise<ReceivedCall[]>;
  close(): Promise<void>;
}

/** A webhook endpoint on a free loopback port that keeps every call. */
export async function startReceiver(respond: Responder = () => undefined): Promise<Receiver> {
  const calls: ReceivedCall[] = [];
  const server = createServer((request, response) => {
    const answer = async (body: string): Promise<void> => {
      const { method = '', url: path = '', headers } = request;
      const call = { method, path, headers, body, json: JSON.parse(body) as ReceivedCall['json'] };
      calls.push(call);
      const result = await receiver.respond(call, response);
      if (result !== response) response.end(JSON.stringify(result));
    };
    // A sender that is killed breaks its request off.
    text(request)
      .then(answer, () => response.destroy())
      .catch(console.error);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const receiver: Receiver = {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    calls,
    respond,
    received: (count) => waitFor(`${count} calls`, () => calls.length >= count).then(() => calls),
    async close() {
      if (!server.listening) return;
      const closed = once(server.close(), 'close');
      server.closeAllConnections();
      await closed;
    },
  };
  return receiver;
}
