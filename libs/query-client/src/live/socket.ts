/** The part of the standard WebSocket that the client uses. The `ws` package has it too. */
export interface Socket {
  send(text: string): void;
  close(): void;
  /** Only in `ws`, where `close` waits half a minute for a peer that is gone. */
  terminate?(): void;
  addEventListener(type: 'open', listener: () => void): void;
  addEventListener(type: 'message', listener: (event: { data: unknown }) => void): void;
  addEventListener(type: 'error', listener: (event: object) => void): void;
  addEventListener(type: 'close', listener: (event: { reason: string }) => void): void;
}

export type SocketClass = new (url: string) => Socket;

/** What `#socket` is everywhere but in Node. */
export async function defaultSocketClass(): Promise<SocketClass> {
  return (globalThis as unknown as { WebSocket: SocketClass }).WebSocket;
}
