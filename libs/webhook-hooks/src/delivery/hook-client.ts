import type { KeyObject } from 'node:crypto';
import { unescape } from 'node:querystring';
import { errorCode } from '@wakit/contracts';
import { type Dispatcher, Pool } from 'undici';
import { HIDDEN, type Hook, publicHook, secretsOf } from '../hooks/hook.js';
import { requireKey, signWithKeys } from '../hooks/signature.js';
import { type AddressCheck, createConnector } from './connector.js';

/** Room for a reply with the longest text that WhatsApp takes. The rest is not read. */
export const MAX_RESPONSE_BYTES = 1024 * 1024;

export type ResponseHeaders = Record<string, string | string[] | undefined>;

/** One call of a hook. The request is as it is safe to show. */
export interface Exchange {
  started_at: number;
  duration_ms: number;
  request: { method: string; url: string; headers: Record<string, string> };
  response: { status: number; headers: ResponseHeaders; body: string; truncated: boolean } | null;
  /** Null exactly if the hook answered with a 2xx status. */
  error: string | null;
}

type HeaderValues = Record<string, string>;
type Outcome = Pick<Exchange, 'response' | 'error'>;

function statusError(status: number): string | null {
  if (status >= 200 && status < 300) return null;
  const isRedirect = status >= 300 && status < 400;
  return `The hook answered ${status}.${isRedirect ? ' Redirects are not followed.' : ''}`;
}

/** Reads one response within a time limit and a size limit. */
class Call implements Dispatcher.DispatchHandler {
  readonly #chunks: Buffer[] = [];
  readonly #timer: NodeJS.Timeout;
  #size = 0;
  #head: { status: number; headers: ResponseHeaders } | undefined;
  #controller: Dispatcher.DispatchController | undefined;
  #ended = false;

  constructor(
    seconds: number,
    private readonly settle: (outcome: Outcome) => void,
  ) {
    this.#timer = setTimeout(
      () => this.#abort(`The hook did not answer within ${seconds} s.`),
      seconds * 1000,
    );
  }

  onRequestStart(controller: Dispatcher.DispatchController): void {
    this.#controller = controller;
    if (this.#ended) controller.abort(new Error('Too late.'));
  }

  onResponseStart(_: unknown, status: number, headers: ResponseHeaders): void {
    if (status >= 200) this.#head = { status, headers };
  }

  onResponseData(_: unknown, chunk: Buffer): void {
    this.#chunks.push(chunk);
    this.#size += chunk.length;
    if (this.#size > MAX_RESPONSE_BYTES) this.#abort(null);
  }

  onResponseEnd(): void {
    this.#end(null);
  }

  onResponseError(_: unknown, error: Error): void {
    this.#end(error.message || (errorCode(error) ?? 'The connection failed.'));
  }

  #abort(failure: string | null): void {
    this.#end(failure);
    this.#controller?.abort(new Error('Given up.'));
  }

  #end(failure: string | null): void {
    if (this.#ended) return;
    this.#ended = true;
    clearTimeout(this.#timer);
    if (!this.#head) return this.settle({ response: null, error: failure });
    const body = this.#size === 0 ? '' : Buffer.concat(this.#chunks).toString();
    const { status, headers } = this.#head;
    const response = { status, headers, body, truncated: this.#size > MAX_RESPONSE_BYTES };
    // A body that broke off may have held a reply, so the call is made again.
    this.settle({ response, error: statusError(status) ?? failure });
  }
}

/** Signs and sends requests to one hook, over connections that no other hook shares. */
export class HookClient {
  readonly #pool: Pool;
  readonly #path: string;
  readonly #shownUrl: string;
  readonly #keys: KeyObject[];
  readonly #headers: Record<string, string>;
  readonly #shownHeaders: Record<string, string>;

  constructor(
    private readonly hook: Hook,
    allowsAddress?: AddressCheck,
  ) {
    const url = new URL(hook.url);
    const connect = createConnector(hook.timeout_seconds * 1000, allowsAddress);
    this.#pool = new Pool(url.origin, { connect, headersTimeout: 0, bodyTimeout: 0 });
    this.#path = url.pathname + url.search;
    this.#shownUrl = publicHook(hook).url;
    this.#keys = secretsOf(hook).map(requireKey);

    const own = Object.entries(hook.headers);
    if (url.username || url.password) {
      const login = Buffer.from(unescape(`${url.username}:${url.password}`));
      own.unshift(['authorization', `Basic ${login.toString('base64')}`]);
    }
    this.#headers = { 'content-type': 'application/json', 'user-agent': 'wakit-hooks' };
    this.#shownHeaders = { ...this.#headers };
    for (const [name, value] of own) {
      this.#headers[name.toLowerCase()] = value;
      this.#shownHeaders[name.toLowerCase()] = HIDDEN;
    }
  }

  /** Never rejects: a failure is in the exchange's `error`. */
  call(webhookId: string, body: string): Promise<Exchange> {
    const startedAt = Date.now();
    const { method, timeout_seconds } = this.hook;
    const stamp = this.#stamp(webhookId, body, startedAt);
    // Under Node 20, adding to a spread object is many times slower than this.
    const stamped = (headers: HeaderValues): HeaderValues => Object.assign({}, headers, stamp);
    const request = { method, url: this.#shownUrl, headers: stamped(this.#shownHeaders) };
    return new Promise((resolve) => {
      const call = new Call(timeout_seconds, ({ response, error }) => {
        const duration_ms = Date.now() - startedAt;
        resolve({ started_at: startedAt, duration_ms, request, response, error });
      });
      const headers = stamped(this.#headers);
      this.#pool.dispatch({ path: this.#path, method, headers, body }, call);
    });
  }

  /** Ends calls that are still open. */
  close(): Promise<void> {
    return this.#pool.destroy();
  }

  #stamp(id: string, body: string, now: number): Record<string, string> {
    const seconds = Math.floor(now / 1000);
    const retiring = this.hook.retiring_secret;
    const keys =
      retiring && now < retiring.expires_at
        ? [...this.#keys, requireKey(retiring.secret)]
        : this.#keys;
    const stamp: Record<string, string> = { 'webhook-id': id, 'webhook-timestamp': `${seconds}` };
    if (keys.length > 0) stamp['webhook-signature'] = signWithKeys(keys, id, seconds, body);
    return stamp;
  }
}
