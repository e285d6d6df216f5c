import type {
  RealtimeErrorBody,
  RealtimeNotification,
  RealtimeRequest,
  RealtimeResponse,
} from '@wakit/contracts';
import { QueryClientError, type QueryClientErrorCode } from '../errors.js';
import { toJson } from '../wire-options.js';
import { DEFAULT_TIMEOUT_MS, Link, type LiveOptions, type LiveState } from './link.js';

export type Message = Omit<RealtimeRequest, 'id'>;

interface SessionEvents {
  opened(): void;
  lost(): void;
  notified(notification: RealtimeNotification): void;
}

interface RequestOptions {
  signal?: AbortSignal;
  /** Runs before the next message is read, which a promise's continuation does not. */
  onSuccess?: (response: RealtimeResponse) => void;
}

interface Pending {
  /** Until it has been sent. */
  text?: string;
  succeed(response: RealtimeResponse): void;
  fail(error: Error): void;
}

/** With the code that the failure has over HTTP, so that callers need know only one set. */
function serverError({ code, message, details = {} }: RealtimeErrorBody): QueryClientError {
  const { code: httpCode = code, status, remedy, ...rest } = details;
  const particulars = { status, remedy, details: rest };
  return new QueryClientError(httpCode as QueryClientErrorCode, message, particulars);
}

const closedError = (): QueryClientError =>
  new QueryClientError('CLOSED', 'The client is closed.', { remedy: 'Make a new one.' });

/** Pairs requests with answers. A request waits for a connection, and is never sent twice. */
export class Session {
  readonly #link: Link;
  readonly #pending = new Map<string, Pending>();
  readonly #timeoutMs: number;
  readonly #pinger: ReturnType<typeof setInterval>;
  #lastId = 0;
  /** Why the server is about to hang up, if it said. */
  #farewell: QueryClientError | undefined;

  constructor(
    options: LiveOptions,
    private readonly events: SessionEvents,
  ) {
    this.#timeoutMs = options.timeoutMs ?? DEFAULT_TIMEOUT_MS;
    this.#link = new Link(options, {
      opened: () => {
        this.#pending.forEach((pending) => this.#transmit(pending));
        events.opened();
      },
      received: (text) => this.#receive(text),
      lost: (error) => this.#lose(error),
    });
    this.#pinger = setInterval(() => this.#ping(), options.pingMs ?? 30_000);
  }

  get state(): LiveState {
    return this.#link.state;
  }

  async request(message: Message, options: RequestOptions = {}): Promise<RealtimeResponse> {
    const { signal, onSuccess } = options;
    signal?.throwIfAborted();
    if (this.state === 'closed') throw closedError();
    const id = String(++this.#lastId);
    const text = toJson({ id, ...message });

    return new Promise((resolve, reject) => {
      const finish = (): void => {
        clearTimeout(timer);
        signal?.removeEventListener('abort', abort);
        this.#pending.delete(id);
      };
      const pending: Pending = {
        text,
        succeed(response) {
          finish();
          onSuccess?.(response);
          resolve(response);
        },
        fail(error) {
          finish();
          reject(error);
        },
      };
      const abort = (): void => pending.fail(signal?.reason as Error);
      const timer = setTimeout(() => {
        const problem = `No answer came in ${this.#timeoutMs} ms.`;
        const remedy = 'Check the server. A write may still have been applied.';
        pending.fail(new QueryClientError('TIMEOUT', problem, { remedy }));
      }, this.#timeoutMs);
      signal?.addEventListener('abort', abort);
      this.#pending.set(id, pending);
      if (this.state === 'open') this.#transmit(pending);
    });
  }

  close(): void {
    clearInterval(this.#pinger);
    this.#link.close();
    for (const pending of this.#pending.values()) pending.fail(closedError());
  }

  #transmit(pending: Pending): void {
    if (pending.text !== undefined) this.#link.send(pending.text);
    pending.text = undefined;
  }

  #receive(text: string): void {
    let message: RealtimeResponse | RealtimeNotification | null;
    try {
      message = JSON.parse(text) as typeof message;
    } catch {
      message = null;
    }
    if (!message) return this.#link.drop('the server does not speak ResolveSpec');
    if (message.type === 'notification') return this.events.notified(message);
    const pending = this.#pending.get(String(message.id));
    if (!message.error) {
      this.#link.proved();
      pending?.succeed(message);
    } else if (pending) {
      pending.fail(serverError(message.error));
    } else if (message.id === '') {
      this.#farewell = serverError(message.error);
    }
  }

  /** Before the first connection all requests fail at once, so that a wrong address shows. */
  #lose(error: QueryClientError): void {
    const reason = this.#farewell ?? error;
    this.#farewell = undefined;
    const hopeless = this.state === 'connecting' || error.code === 'unauthorized';
    this.events.lost();
    for (const pending of this.#pending.values()) {
      if (hopeless || pending.text === undefined) pending.fail(reason);
    }
  }

  #ping(): void {
    if (this.state !== 'open') return;
    this.request({ type: 'ping' }).catch((error: QueryClientError) => {
      if (error.code === 'TIMEOUT') this.#link.drop('the server stopped answering');
    });
  }
}
