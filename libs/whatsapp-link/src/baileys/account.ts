import type { Readable } from 'node:stream';
import {
  type AccountState,
  errorCode,
  errorMessage,
  jidUser,
  type MediaRef,
  type OutboundMessage,
  type SourceRecord,
  WakitError,
} from '@wakit/contracts';
import type { Account, AccountOptions, MediaSource, SendResult } from '../account.js';
import { LinkError } from '../errors.js';
import { DEFAULT_MAX_MEDIA_BYTES } from '../media.js';
import { announce } from '../notify.js';
import { checkOutbound } from '../outbound.js';
import { toRecipientJid } from '../phone-number.js';
import type { Backoff } from '../retry.js';
import { newLifetime, notConnected, SendQueue } from '../send-queue.js';
import { type Endpoint, endpointFromEnvironment } from './endpoint.js';
import { downloadFile, readFileRef } from './media-download.js';
import type { Session } from './session.js';

export interface BaileysAccountOptions extends AccountOptions {
  /** The version of WhatsApp Web to announce, such as `[2, 3000, 1043857760]`. */
  version?: [number, number, number];
  /**
   * Stores the past chats and the contacts that the phone shares. Awaited and retried like
   * `onEvents`. The full history is asked for only if this is set at the time of pairing.
   */
  onHistory?: (records: SourceRecord[]) => void | Promise<void>;
  /** Between attempts to connect. Default: from 1 second to 5 minutes. */
  backoff?: Backoff;
  /** How long each QR code is shown. Default: 60 seconds for the first, then 20. */
  qrTimeoutMs?: number;
  /** How long a send waits for its acknowledgement. Default: 30 seconds. */
  ackTimeoutMs?: number;
  /** Default: `WAKIT_WHATSAPP_ENDPOINT` if it is set, else WhatsApp. */
  endpoint?: Endpoint;
}

/** A device linked to a phone. */
export interface BaileysAccount extends Account {
  readonly type: 'baileys';
  /** Gives the 8 characters to type on the phone in place of a scan. Start the account first. */
  requestPairingCode(phoneNumber: string): Promise<string>;
  /** Unlinks the device, if it is connected, and deletes its login. */
  logout(): Promise<void>;
}

async function loadSession(): Promise<typeof Session> {
  try {
    return (await import('./session.js')).Session;
  } catch (cause) {
    if (errorCode(cause) !== 'ERR_MODULE_NOT_FOUND') throw cause;
    throw new LinkError('BAILEYS_MISSING', 'Baileys is not installed.', { cause });
  }
}

interface Run {
  lifetime: AbortController;
  session: Promise<Session>;
  ended: Promise<void>;
}

class LinkedDevice implements BaileysAccount {
  readonly type = 'baileys';
  state: AccountState = { status: 'stopped' };
  readonly #queue: SendQueue;
  #run: Run | undefined;
  /** Settles when all that has been started has ended. The next run waits for it. */
  #quiet: Promise<unknown> = Promise.resolve();

  constructor(private readonly options: BaileysAccountOptions) {
    const { version, sendRate = { perSecond: 1, burst: 20 } } = options;
    if (version && !(version.length === 3 && version.every(Number.isSafeInteger))) {
      throw new LinkError('INVALID_OPTION', 'version must be three whole numbers.');
    }
    this.#queue = new SendQueue(sendRate);
  }

  async start(): Promise<void> {
    if (this.#run) return;
    const lifetime = newLifetime();
    const session = this.#quiet.then(async () => {
      const endpoint = this.#endpoint();
      const report = (state: AccountState): void => this.#report(state);
      return (await loadSession()).open({ ...this.options, endpoint }, lifetime.signal, report);
    });
    const ended = session
      .then((opened) => opened.run())
      .catch((error: unknown) => this.#failure(error))
      .then((last) => {
        lifetime.abort();
        // Otherwise `stop` has taken over.
        if (this.#run?.lifetime !== lifetime) return;
        this.#run = undefined;
        this.#report(last);
      });
    this.#run = { lifetime, session, ended };
    this.#quiet = ended;
    this.#report({ status: 'connecting', jid: this.state.jid });
  }

  async stop(): Promise<void> {
    this.#run?.lifetime.abort();
    this.#run = undefined;
    await this.#quiet;
    if (!this.#run && this.state.status !== 'stopped') {
      this.#report({ status: 'stopped', jid: this.state.jid });
    }
  }

  async logout(): Promise<void> {
    if (this.state.status === 'connected') await (await this.#run?.session)?.unlink();
    this.#run?.lifetime.abort();
    this.#run = undefined;
    const cleared = this.#quiet.then(() => this.options.store.clear());
    this.#quiet = cleared.catch(() => undefined);
    await cleared;
    if (this.#run) return;
    const disconnect = { cause: 'logged_out', message: 'Logged out on request.' } as const;
    this.#report({ status: 'unpaired', disconnect });
  }

  async requestPairingCode(phoneNumber: string): Promise<string> {
    const digits = jidUser(toRecipientJid(phoneNumber));
    if (!this.#run) throw new LinkError('NOT_PAIRING', 'The account is not running.');
    return (await this.#run.session).requestPairingCode(digits);
  }

  async send(message: OutboundMessage, media?: MediaSource): Promise<SendResult> {
    const checked = checkOutbound(message);
    if (checked.type === 'template' || checked.to.endsWith('@bsuid')) {
      throw new LinkError(
        'UNSUPPORTED_MESSAGE',
        'Templates and business-scoped ids need a Cloud API account.',
      );
    }
    const run = this.#run;
    if (!run || this.state.status !== 'connected') throw notConnected();
    return this.#queue.run(checked.to, run.lifetime.signal, async () =>
      (await run.session).send(checked, media),
    );
  }

  async downloadMedia(ref: MediaRef): Promise<Readable> {
    const file = readFileRef(ref);
    const limits = {
      endpoint: this.#endpoint(),
      maxBytes: this.options.maxMediaBytes ?? DEFAULT_MAX_MEDIA_BYTES,
    };
    try {
      return await downloadFile(file, limits);
    } catch (error) {
      if (errorCode(error) !== 'MEDIA_GONE' || !file.mediaKey) throw error;
      if (!this.#run || this.state.status !== 'connected') throw notConnected();
      const directPath = await (await this.#run.session).requestReupload(file);
      return downloadFile({ ...file, directPath }, limits);
    }
  }

  #endpoint(): Endpoint | undefined {
    return this.options.endpoint ?? endpointFromEnvironment(process.env);
  }

  #failure(error: unknown): AccountState {
    const remedy = error instanceof WakitError ? error.remedy : undefined;
    const disconnect = { cause: 'internal_error', message: errorMessage(error), remedy } as const;
    return { status: 'failed', jid: this.state.jid, disconnect };
  }

  #report(state: AccountState): void {
    this.state = state;
    announce(this.options, state);
  }
}

/** Makes the account without connecting. Baileys itself is loaded by the first `start()`. */
export function createBaileysAccount(options: BaileysAccountOptions): BaileysAccount {
  return new LinkedDevice(options);
}
