import type { Writable } from 'node:stream';
import type { WebSocket } from 'ws';
import type { Core } from './core.js';
import { writeTextFrame } from './frames.js';
import type { CloseReason, Peer } from './peer.js';

interface Link {
  socket: WebSocket;
  /** What is under the socket. One from Fastify's `injectWS` has none. */
  stream: Writable | undefined;
}

export interface Heartbeat {
  pingMs: number;
  /** Since the last pong. */
  pongTimeoutMs: number;
}

const CLOSE_CODES: Record<CloseReason, number> = {
  shutdown: 1001,
  idle: 1001,
  unauthorized: 1008,
  'too slow': 1008,
  'missed changes': 1011,
  'too busy': 1013,
};

/** How long a closing frame may wait behind what a client has not read. */
const CLOSE_GRACE_MS = 2000;

function close(socket: WebSocket, reason: CloseReason): void {
  socket.close(CLOSE_CODES[reason], reason);
  setTimeout(() => socket.terminate(), CLOSE_GRACE_MS).unref();
}

export function serveWebSocket(
  core: Core,
  { socket, stream }: Link,
  identity: Peer['identity'],
  { pingMs, pongTimeoutMs }: Heartbeat,
): void {
  if (!core.hasRoom) return close(socket, core.closing ? 'shutdown' : 'too busy');
  const session = core.open({
    identity,
    write(text, sent) {
      if (stream && socket.readyState === socket.OPEN) writeTextFrame(stream, text, sent);
      else socket.send(text, sent);
    },
    close: (reason) => close(socket, reason),
  });
  const pinger = setInterval(() => socket.ping(), pingMs).unref();
  const silence = setTimeout(() => socket.terminate(), pongTimeoutMs).unref();
  socket.on('pong', () => silence.refresh());
  socket.on('message', (bytes) => session.receive(bytes as Buffer));
  socket.on('close', () => {
    clearInterval(pinger);
    clearTimeout(silence);
    void session.gone();
  });
  session.greet();
}
