import { errorMessage } from '@wakit/contracts';
import { defaultSocketClass } from '#socket';
import { QueryClientError } from '../errors.js';
import { type Supplied, supply } from '../transport.js';
import type { Socket, SocketClass } from './socket.js';

export type LiveState = 'connecting' | 'open' | 'reconnecting' | 'closed';

export interface LiveOptions {
  /** `ws://`, `wss://`, their HTTP twins, or in a page a path such as `/ws`. */
  url: string | URL;
  /** Sent as `?token=`. A function is asked again for each connection. */
  token?: Supplied<string | undefined>;
  onState?: (state: LiveState) => void;
  /** For a connection, and for each answer. 30 s unless given. */
  timeoutMs?: number;
  /** How often to check that the server is still there. 30 s unless given. */
  pingMs?: number;
  /** The wait doubles from 250 ms to 10 s unless given, with jitter, and has no last try. */
  reconnect?: { initialDelayMs?: number; maxDelayMs?: number };
  WebSocket?: SocketClass;
}

interface LinkEvents {
  opened(): void;
  received(text: string): void;
  /** A connection ended, or could not be made. */
  lost(error: QueryClientError): void;
}

export const DEFAULT_TIMEOUT_MS = 30_000;

const REFUSED_LOGIN = /response: 401$/;

function socketUrl(url: string | URL): URL {
  try {
    const address = new URL(url, (globalThis as { location?: { href: string } }).location?.href);
    address.protocol = address.protocol.replace('http', 'ws');
    return address;
  } catch (cause) {
    throw new QueryClientError('INVALID_QUERY', 'The url is not a URL.', {
      remedy: 'Give one such as ws://127.0.0.1:8080/ws.',
      cause,
    });
  }
}

function lossError(reason: string): QueryClientError {
  if (REFUSED_LOGIN.test(reason)) {
    const particulars = { status: 401, remedy: 'Give a valid token.' };
    return new QueryClientError('unauthorized', 'The server refused the login.', particulars);
  }
  return new QueryClientError('NETWORK_ERROR', `The connection failed: ${reason || 'it closed'}`, {
    remedy: 'Check the url, token and server. A write that was under way may have been applied.',
  });
}

/** A socket that comes back by itself. */
export class Link {
  state: LiveState = 'connecting';
  readonly #url: URL;
  #socket: Socket | undefined;
  #failures = 0;
  #timer: ReturnType<typeof setTimeout> | undefined;

  constructor(
    private readonly options: LiveOptions,
    private readonly events: LinkEvents,
  ) {
    this.#url = socketUrl(options.url);
    void this.#connect();
  }

  send(text: string): void {
    this.#socket?.send(text);
  }

  /** The server has served something: a socket that opens only to close again keeps backing off. */
  proved(): void {
    this.#failures = 0;
  }

  /** Gives this socket up, and tries another after a wait. */
  drop(reason: string): void {
    if (this.state === 'closed') return;
    const socket = this.#detach();
    if (socket?.terminate) socket.terminate();
    else socket?.close();
    const { initialDelayMs = 250, maxDelayMs = 10_000 } = this.options.reconnect ?? {};
    const delay = Math.min(initialDelayMs * 2 ** this.#failures++, maxDelayMs);
    this.#timer = setTimeout(() => void this.#connect(), delay * (0.5 + Math.random() / 2));
    if (this.state === 'open') this.#enter('reconnecting');
    this.events.lost(lossError(reason));
  }

  close(): void {
    this.#detach()?.close();
    if (this.state !== 'closed') this.#enter('closed');
  }

  #detach(): Socket | undefined {
    clearTimeout(this.#timer);
    const socket = this.#socket;
    this.#socket = undefined;
    return socket;
  }

  #enter(state: LiveState): void {
    this.state = state;
    // Later, so that a listener which throws or calls back cannot upset a change half made.
    queueMicrotask(() => this.options.onState?.(state));
  }

  async #connect(): Promise<void> {
    const { WebSocket, token, timeoutMs = DEFAULT_TIMEOUT_MS } = this.options;
    try {
      const Class = WebSocket ?? (await defaultSocketClass());
      const url = new URL(this.#url);
      const secret = await supply(token);
      if (secret) url.searchParams.set('token', secret);
      if (this.state === 'closed') return;
      this.#attach(new Class(url.href));
      this.#timer = setTimeout(() => this.drop('it timed out'), timeoutMs);
    } catch (error) {
      this.drop(errorMessage(error).replace(/token=\S+/, 'token=…'));
    }
  }

  #attach(socket: Socket): void {
    this.#socket = socket;
    const isCurrent = (): boolean => this.#socket === socket;
    socket.addEventListener('open', () => {
      if (!isCurrent()) return;
      clearTimeout(this.#timer);
      this.#enter('open');
      this.events.opened();
    });
    socket.addEventListener('message', ({ data }) => {
      if (isCurrent()) this.events.received(String(data));
    });
    socket.addEventListener('error', (event) => {
      if (isCurrent()) this.drop((event as { message?: string }).message ?? '');
    });
    socket.addEventListener('close', ({ reason }) => {
      if (isCurrent()) this.drop(reason);
    });
  }
}
