import { asLinkError, LinkError, type LinkErrorCode } from '../errors.js';

const API_VERSION = 'v25.0';
const TIMEOUT_MS = 30_000;
const TRANSFER_TIMEOUT_MS = 600_000;
const META_HOST = /(^|\.)(fbsbx\.com|facebook\.com|fbcdn\.net|whatsapp\.net)$/;

const THROTTLED = new Set([4, 80_007, 130_429, 131_056]);
const PASSING = new Set([1, 2, 131_000, 131_016]);
const REMEDIES = new Map([
  [190, "Renew the account's access token."],
  [131_047, 'Send a template: the recipient has not written in the last 24 hours.'],
  [132_000, "Give as many parameters as the template's text has."],
  [132_001, "Check the template's name and language."],
]);

interface GraphFailure {
  error?: { code?: number; message?: string; error_data?: { details?: string } };
}

/** Goes by Meta's code. The HTTP status counts only where there is none, as from a proxy. */
export function graphError(status: number, body: GraphFailure | undefined): LinkError {
  const { code: serverCode, message, error_data } = body?.error ?? {};
  const isThrottled = serverCode === undefined ? status === 429 : THROTTLED.has(serverCode);
  const isPassing = serverCode === undefined ? status >= 500 : PASSING.has(serverCode);
  const code = isThrottled ? 'RATE_LIMITED' : isPassing ? 'SEND_FAILED' : 'SEND_REFUSED';
  const reason = [message ?? `HTTP status ${status}`, error_data?.details]
    .filter(Boolean)
    .join(': ');
  return new LinkError(code, `Meta refused the request. ${reason}`, {
    serverCode,
    remedy: REMEDIES.get(serverCode ?? 0),
  });
}

/** A download carries the token, so it may go only where the API is or, for Meta's API, to Meta. */
export function mayReceiveToken(address: string, baseUrl: string): boolean {
  const url = URL.parse(address);
  if (!url) return false;
  const base = new URL(baseUrl);
  const isMeta = ({ protocol, host }: URL): boolean =>
    protocol === 'https:' && META_HOST.test(host);
  return url.origin === base.origin || (isMeta(base) && isMeta(url));
}

/** Calls to Meta's Graph API. */
export class Graph {
  readonly #root: string;
  readonly #authorization: string;

  constructor(
    readonly baseUrl: string,
    accessToken: string,
  ) {
    const base = baseUrl.replace(/\/+$/, '');
    this.#root = /\/v\d+\.\d+$/.test(base) ? base : `${base}/${API_VERSION}`;
    this.#authorization = `Bearer ${accessToken}`;
  }

  /** A GET, or with a body a POST. A call that gets no answer throws `whenLost`. */
  async call<Answer>(
    path: string,
    whenLost: LinkErrorCode,
    body?: FormData | object,
  ): Promise<Answer> {
    const isUpload = body instanceof FormData;
    const isJson = body !== undefined && !isUpload;
    let response: Response;
    try {
      response = await fetch(`${this.#root}/${path}`, {
        method: body ? 'POST' : 'GET',
        headers: {
          authorization: this.#authorization,
          ...(isJson && { 'content-type': 'application/json' }),
        },
        body: isJson ? JSON.stringify(body) : body,
        redirect: 'error',
        signal: AbortSignal.timeout(isUpload ? TRANSFER_TIMEOUT_MS : TIMEOUT_MS),
      });
    } catch (error) {
      throw asLinkError((error as Error).cause ?? error, whenLost, 'Meta did not answer');
    }
    const answer: unknown = await response.json().catch(() => undefined);
    if (!response.ok) throw graphError(response.status, answer as GraphFailure | undefined);
    if (!answer) throw new LinkError(whenLost, "Meta's answer could not be read.");
    return answer as Answer;
  }

  async download(url: string): Promise<AsyncIterable<Uint8Array>> {
    if (!mayReceiveToken(url, this.baseUrl)) {
      throw new LinkError('MEDIA_HOST_REFUSED', "The file is not on one of Meta's hosts.");
    }
    const response = await fetch(url, {
      headers: { authorization: this.#authorization },
      redirect: 'error',
      signal: AbortSignal.timeout(TRANSFER_TIMEOUT_MS),
    }).catch((error: Error) => {
      throw asLinkError(
        error.cause ?? error,
        'MEDIA_UNAVAILABLE',
        'The media host cannot be reached',
      );
    });
    if (response.ok && response.body) return response.body;
    await response.body?.cancel();
    // The address lasts five minutes, and the next attempt gets a new one.
    const serverCode = response.status;
    throw new LinkError('MEDIA_UNAVAILABLE', `The media host answered ${serverCode}.`, {
      serverCode,
    });
  }
}
