import {
  createHash,
  createHmac,
  createSecretKey,
  type KeyObject,
  timingSafeEqual,
} from 'node:crypto';
import type { Readable } from 'node:stream';
import {
  type AccountState,
  formatCount,
  type MediaRef,
  type OutboundMessage,
} from '@wakit/contracts';
import type { Account, AccountOptions, MediaSource, SendResult } from '../account.js';
import { asLinkError, LinkError } from '../errors.js';
import { DEFAULT_MAX_MEDIA_BYTES } from '../media.js';
import { announce, warn } from '../notify.js';
import { checkOutbound, isMedia } from '../outbound.js';
import { newLifetime, notConnected, SendQueue } from '../send-queue.js';
import { Graph } from './graph.js';
import { Loose } from './loose.js';
import { downloadCloudFile, uploadFile } from './media.js';
import { checkForCloud, sentEvent, toRequest } from './request.js';
import { readWebhook } from './webhook.js';

export interface CloudAccountOptions extends AccountOptions {
  phoneNumberId: string;
  accessToken: string;
  /** Signs Meta's calls to the webhook. */
  appSecret: string;
  /** The word that you gave Meta when you set the webhook up. */
  verifyToken: string;
  /** Default: `https://graph.facebook.com`. It may end in a version, such as `/v26.0`. */
  baseUrl?: string;
}

/** A number on Meta's Cloud API. The caller serves the webhook and passes its requests on. */
export interface CloudAccount extends Account {
  readonly type: 'cloud-api';
  /** Takes the query of Meta's GET. Gives the text to answer with, or null to refuse. */
  verifyWebhook(query: Readonly<Record<string, unknown>>): string | null;
  /**
   * Takes Meta's POST: the exact bytes, and the `X-Hub-Signature-256` header. Answer 200 only once
   * it resolves. Throws `INVALID_SIGNATURE`, `INVALID_WEBHOOK`, or whatever `onEvents` threw.
   */
  receiveWebhook(body: Uint8Array | string, signature: string | undefined): Promise<void>;
}

interface Accepted {
  wamid: string;
  timestamp: number;
}

const SENT_TYPE = 'cloud-sent';
const SENT_KEPT_MS = 14 * 86_400_000;
const MAX_WEBHOOK_BYTES = 8 * 1024 * 1024;
const UTF8 = new TextDecoder();

const digest = (text: string): Buffer => createHash('sha256').update(text).digest();

function checkOptions(options: CloudAccountOptions): void {
  for (const name of ['phoneNumberId', 'accessToken', 'appSecret', 'verifyToken'] as const) {
    if (typeof options[name] !== 'string' || options[name].trim() === '') {
      throw new LinkError('INVALID_OPTION', `A Cloud API account needs ${name}.`);
    }
  }
  // `fetch` would refuse it in words that quote the token.
  if (!/^[!-~]+$/.test(options.accessToken.trim())) {
    throw new LinkError(
      'INVALID_OPTION',
      'accessToken holds a space or a character outside ASCII.',
    );
  }
  const { baseUrl } = options;
  if (baseUrl !== undefined && !/^https?:$/.test(URL.parse(baseUrl)?.protocol ?? '')) {
    throw new LinkError('INVALID_OPTION', 'baseUrl is not an http or https address.');
  }
}

function parseWebhook(body: Uint8Array | string): Loose {
  let payload: Loose;
  try {
    payload = new Loose(JSON.parse(typeof body === 'string' ? body : UTF8.decode(body)));
  } catch {
    throw new LinkError('INVALID_WEBHOOK', 'The body is not JSON.');
  }
  if (payload.text('object') === 'whatsapp_business_account') return payload;
  throw new LinkError('INVALID_WEBHOOK', 'The body is not about a WhatsApp Business Account.');
}

class CloudNumber implements CloudAccount {
  readonly type = 'cloud-api';
  state: AccountState = { status: 'stopped' };
  readonly #options: CloudAccountOptions;
  readonly #graph: Graph;
  readonly #queue: SendQueue;
  readonly #numberId: string;
  readonly #appSecret: KeyObject;
  readonly #maxMediaBytes: number;
  #lifetime: AbortController | undefined;

  constructor(options: CloudAccountOptions) {
    checkOptions(options);
    this.#options = options;
    this.#graph = new Graph(
      options.baseUrl?.trim() ?? 'https://graph.facebook.com',
      options.accessToken.trim(),
    );
    this.#queue = new SendQueue(options.sendRate ?? { perSecond: 80, burst: 80 });
    this.#numberId = options.phoneNumberId.trim();
    this.#appSecret = createSecretKey(options.appSecret.trim(), 'utf8');
    this.#maxMediaBytes = options.maxMediaBytes ?? DEFAULT_MAX_MEDIA_BYTES;
  }

  async start(): Promise<void> {
    if (this.#lifetime) return;
    this.#lifetime = newLifetime();
    announce(this.#options, (this.state = { ...this.state, status: 'connected' }));
  }

  async stop(): Promise<void> {
    if (this.#lifetime) {
      this.#lifetime.abort();
      this.#lifetime = undefined;
      announce(this.#options, (this.state = { ...this.state, status: 'stopped' }));
    }
    await this.#queue.idle();
  }

  verifyWebhook(query: Readonly<Record<string, unknown>>): string | null {
    const { 'hub.mode': mode, 'hub.verify_token': token, 'hub.challenge': challenge } = query;
    if (mode !== 'subscribe' || typeof token !== 'string' || typeof challenge !== 'string')
      return null;
    return timingSafeEqual(digest(token), digest(this.#options.verifyToken.trim()))
      ? challenge
      : null;
  }

  async receiveWebhook(body: Uint8Array | string, signature: string | undefined): Promise<void> {
    if (body.length > MAX_WEBHOOK_BYTES)
      throw new LinkError('INVALID_WEBHOOK', 'The body is over 8 MiB.');
    const [, stated] = /^sha256=([0-9a-f]{64})$/i.exec(signature ?? '') ?? [];
    const actual = createHmac('sha256', this.#appSecret).update(body).digest();
    if (!stated || !timingSafeEqual(Buffer.from(stated, 'hex'), actual)) {
      throw new LinkError('INVALID_SIGNATURE', "The request does not carry Meta's signature.");
    }
    const { events, jid, ignored } = readWebhook(parseWebhook(body), this.#numberId);
    if (jid && jid !== this.state.jid) this.state = { ...this.state, jid };
    if (ignored > 0) {
      warn(
        this.#options,
        `Ignored ${formatCount(ignored, 'webhook item')}: malformed, or for another number.`,
      );
    }
    if (events.length > 0) await this.#options.onEvents(events);
  }

  async send(unchecked: OutboundMessage, media?: MediaSource): Promise<SendResult> {
    const message = checkOutbound(unchecked);
    checkForCloud(message);
    if (!this.#lifetime) throw notConnected();
    const { wamid, timestamp } = await this.#queue
      .run(message.to, this.#lifetime.signal, () => this.#sendOnce(message, media))
      .catch((error: unknown) =>
        Promise.reject(asLinkError(error, 'SEND_FAILED', 'The send failed')),
      );
    return {
      keyId: wamid,
      chat: message.to,
      timestamp,
      event: sentEvent(message, wamid, timestamp),
    };
  }

  downloadMedia(ref: MediaRef): Promise<Readable> {
    return downloadCloudFile(this.#graph, ref, this.#maxMediaBytes);
  }

  /** Meta has no idempotency key, so accepted ids are remembered here. */
  async #sendOnce(message: OutboundMessage, media: MediaSource | undefined): Promise<Accepted> {
    const { store } = this.#options;
    const { id } = message;
    const earlier = (await store.get(SENT_TYPE, [id])).get(id);
    if (earlier) return JSON.parse(earlier) as Accepted;

    const path = encodeURIComponent(this.#numberId);
    const mediaId = isMedia(message)
      ? await uploadFile(this.#graph, `${path}/media`, message, media, this.#maxMediaBytes)
      : undefined;
    const answer = await this.#graph.call(
      `${path}/messages`,
      'SEND_UNCONFIRMED',
      toRequest(message, mediaId),
    );
    const wamid = new Loose(answer).list('messages')[0]?.text('id');
    if (!wamid) throw new LinkError('SEND_UNCONFIRMED', "Meta's answer names no message.");

    const accepted = { wamid, timestamp: Date.now() };
    const entry = {
      type: SENT_TYPE,
      id,
      value: JSON.stringify(accepted),
      expiresAt: Date.now() + SENT_KEPT_MS,
    };
    // Failing now would invite a second copy.
    await store
      .set([entry])
      .catch((error: unknown) => warn(this.#options, 'A send was not recorded.', error));
    return accepted;
  }
}

/** Throws `INVALID_OPTION`. Nothing is contacted until a send or a download. */
export function createCloudAccount(options: CloudAccountOptions): CloudAccount {
  return new CloudNumber(options);
}
