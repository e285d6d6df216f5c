import { EventEmitter, once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import type { AccountState, OutboundMessage } from '@wakit/contracts';
import { type ConnectionState, initAuthCreds } from '@whiskeysockets/baileys';
import type { MediaSource, SendResult } from '../account.js';
import { compact } from '../compact.js';
import { asLinkError, LinkError } from '../errors.js';
import { type Backoff, backoffDelay, within } from '../retry.js';
import { notConnected } from '../send-queue.js';
import type { BaileysAccountOptions } from './account.js';
import { personalJid } from './addresses.js';
import { loadLogin } from './auth-state.js';
import { Connection } from './connection.js';
import { Context } from './context.js';
import { type Reaction, reactTo } from './disconnects.js';
import { replayJournal } from './inbox.js';
import type { RemoteFile } from './media-download.js';
import { Sender } from './sender.js';

const DEFAULT_BACKOFF: Backoff = { firstMs: 1000, maxMs: 300_000 };
/** Only a connection that lasted this long resets the back-off, so a flapping one slows down too. */
const STABLE_MS = 60_000;
/** An unavailable server counts as this many failures more. */
const UNAVAILABLE_STEPS = 4;
const PHONE_ANSWER_MS = 30_000;

type Ending = Reaction & { disconnect: NonNullable<AccountState['disconnect']> };

const isFinal = ({ action }: Reaction): boolean => action === 'halt' || action === 'forget';

const statusCodeOf = (error: unknown): number | undefined =>
  (error as { output?: { statusCode?: number } } | undefined)?.output?.statusCode;

/** An account from its start to its stop: one connection after another. */
export class Session {
  #state: AccountState = { status: 'connecting' };
  readonly #changes = new EventEmitter().setMaxListeners(0);
  #current: { connection: Connection; sender: Sender } | undefined;

  private constructor(
    private readonly context: Context,
    private readonly onState: (state: AccountState) => void,
  ) {}

  static async open(
    options: BaileysAccountOptions,
    stopped: AbortSignal,
    onState: (state: AccountState) => void,
  ): Promise<Session> {
    const context = new Context(options, stopped);
    context.creds = (await loadLogin(context.keys)) ?? context.creds;
    return new Session(context, onState);
  }

  /** Gives the state in which the account is left. */
  async run(): Promise<AccountState> {
    const { context } = this;
    let ending: Ending;
    try {
      // Events can come before the connection is open, and their reader needs to know whose they are.
      if (context.isPaired) this.#report(this.#state);
      await replayJournal(context);
      ending = await this.#stayConnected();
    } finally {
      await context.keys.close();
    }
    const { action, disconnect } = ending;
    if (action === 'halt') return this.#withJid({ status: 'failed', disconnect });
    await context.persist(() => context.options.store.clear());
    return { status: 'unpaired', disconnect };
  }

  send(message: OutboundMessage, media: MediaSource | undefined): Promise<SendResult> {
    return this.#online().sender.send(message, media);
  }

  async requestPairingCode(digits: string): Promise<string> {
    const { context } = this;
    try {
      // The server takes the request only once it has offered a QR code.
      while (this.#state.status === 'connecting' && !context.isPaired) {
        await once(this.#changes, 'state', { signal: context.stopped });
      }
      if (context.isPaired) throw new LinkError('NOT_PAIRING', 'The account is already paired.');
      if (this.#state.status !== 'pairing' || !this.#current) throw notConnected();
      const code = await this.#current.connection.socket.requestPairingCode(digits);
      this.#report({ ...this.#state, pairing_code: code });
      return code;
    } catch (error) {
      throw asLinkError(error, 'NOT_CONNECTED', 'No pairing code could be had');
    }
  }

  /** Asks the phone to upload an expired file again. Gives its new path. */
  async requestReupload({ message, mediaKey = '' }: RemoteFile): Promise<string> {
    const key = { ...message };
    const file = { mediaKey: Buffer.from(mediaKey, 'base64'), url: '', directPath: '' };
    const asking = this.#online().connection.socket.updateMediaMessage({
      key,
      message: { documentMessage: file },
    });
    try {
      if (await within(PHONE_ANSWER_MS, asking)) return file.directPath;
    } catch (error) {
      const code = [404, 412].includes(statusCodeOf(error) ?? 0)
        ? 'MEDIA_GONE'
        : 'MEDIA_UNAVAILABLE';
      throw asLinkError(error, code, 'The file has expired, and the phone did not upload it again');
    }
    throw new LinkError('MEDIA_UNAVAILABLE', 'The file has expired, and the phone did not answer.');
  }

  async unlink(): Promise<void> {
    await this.#current?.connection.socket.logout().catch((error: unknown) => {
      this.context.warn('WhatsApp could not be told. Remove the device on the phone.', error);
    });
  }

  async #stayConnected(): Promise<Ending> {
    const { stopped, options } = this.context;
    let failures = 0;
    let restarted = false;
    for (;;) {
      const openedAt = Date.now();
      const ending = await this.#connectOnce();
      const { action, disconnect } = ending;
      if (isFinal(ending)) return ending;
      if (Date.now() - openedAt >= STABLE_MS) [failures, restarted] = [0, false];
      if (action === 'restart' && !restarted) {
        restarted = true;
        continue;
      }
      const steps = ++failures + (action === 'retry-later' ? UNAVAILABLE_STEPS : 0);
      const delay = backoffDelay(options.backoff ?? DEFAULT_BACKOFF, steps);
      this.#report({ status: 'reconnecting', disconnect, retry_at: Date.now() + delay });
      await sleep(delay, undefined, { signal: stopped });
      // An attempt with a pairing code leaves its number in the credentials.
      if (!this.context.isPaired) this.context.creds = initAuthCreds();
    }
  }

  async #connectOnce(): Promise<Ending> {
    const { context } = this;
    context.stopped.throwIfAborted();
    if (this.#state.status !== 'connecting') this.#report({ status: 'connecting' });
    const connection = new Connection(context, (update) => this.#update(update));
    this.#current = { connection, sender: new Sender(context, connection) };
    const close = (): void => void connection.close();
    context.stopped.addEventListener('abort', close);
    if (context.stopped.aborted) close();
    const error = await connection.closed;
    context.stopped.removeEventListener('abort', close);
    this.#current = undefined;

    const code = statusCodeOf(error);
    const stage = context.isPaired ? 'paired' : this.#state.qr ? 'showing-qr' : 'new';
    const reaction = reactTo(code, stage);
    const message = error?.message ?? 'The connection was closed.';
    const disconnect = {
      cause: reaction.cause,
      message,
      ...compact({ code, remedy: reaction.remedy }),
    };
    const settling = this.#settle(connection);
    // Senders must know at once. An ending that is final gets a moment to be reported as such.
    const isDropped = this.#state.status === 'connected' && !isFinal(reaction);
    if (isDropped || (await within(1000, settling)) === undefined) {
      this.#report({ status: 'reconnecting', disconnect });
    }
    await settling;
    return { ...reaction, disconnect };
  }

  /** Nothing connects again until all that the last connection brought is stored. */
  async #settle(connection: Connection): Promise<true> {
    await connection.drain();
    this.context.stopped.throwIfAborted();
    await replayJournal(this.context);
    await this.context.keys.commit();
    return true;
  }

  #update({ qr, isNewLogin, connection }: Partial<ConnectionState>): void {
    if (qr)
      this.#report({
        status: 'pairing',
        qr,
        ...compact({ pairing_code: this.#state.pairing_code }),
      });
    if (isNewLogin) this.#report({ status: 'paired' });
    if (connection === 'open' && this.#current?.connection.socket.ws.isOpen)
      this.#report({ status: 'connected' });
  }

  #online(): { connection: Connection; sender: Sender } {
    if (!this.#current || this.#state.status !== 'connected') throw notConnected();
    return this.#current;
  }

  #withJid(state: AccountState): AccountState {
    const { isPaired, creds } = this.context;
    return isPaired && creds.me ? { ...state, jid: personalJid(creds.me.id) } : state;
  }

  #report(state: AccountState): void {
    if (this.context.stopped.aborted) return;
    this.#state = this.#withJid(state);
    this.onState(this.#state);
    this.#changes.emit('state');
  }
}
