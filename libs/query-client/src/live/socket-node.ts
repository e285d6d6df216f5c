import type { SocketClass } from './socket.js';

/** What `#socket` is in Node, which has no WebSocket of its own before version 22. */
export async function defaultSocketClass(): Promise<SocketClass> {
  return (await import('ws')).WebSocket;
}
