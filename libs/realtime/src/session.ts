import { randomUUID } from 'node:crypto';
import { errorMessage, type RealtimeRequest } from '@wakit/contracts';
import type { Core } from './core.js';
import { errorBody, isForClients, Refusal } from './errors.js';
import { whenExpired } from './expiry.js';
import { Inbox } from './inbox.js';
import {
  decodeMessage,
  idOf,
  parseRequest,
  pongText,
  type Reply,
  responseText,
} from './messages.js';
import { Outbox } from './outbox.js';
import type { CloseReason, Connection, Peer } from './peer.js';
import { runRequest } from './requests.js';
import { Subscriptions } from './subscriptions.js';

const WRITES: unknown[] = ['create', 'update', 'delete'];

/** MQTT has no closing message, so a client is told in a response that its session is over. */
const MQTT_FAREWELL = 'The session has ended, and its subscriptions with it';

/** The protocol for one client, on any transport. */
export class Session {
  readonly connection: Connection;
  closed = false;
  readonly #inbox: Inbox;
  readonly #outbox: Outbox;
  readonly #subscriptions: Subscriptions;
  /** Until the connect hooks have passed, and again once the client is refused, nothing runs. */
  #trusted = false;
  #greeted = false;
  #connected = false;
  #cancelExpiry: () => void;
  #finished: Promise<void> | undefined;

  constructor(
    private readonly core: Core,
    readonly peer: Peer,
  ) {
    this.connection = { id: randomUUID(), metadata: new Map(), ...peer.identity };
    this.#inbox = new Inbox(core.limits);
    this.#outbox = new Outbox(peer, core.limits, () => this.end('too slow'));
    this.#subscriptions = new Subscriptions(core, this);
    this.#cancelExpiry = this.#watchExpiry();
  }

  /** Runs the connect hooks, which the first message does otherwise. */
  greet(): void {
    if (this.#greeted) return;
    this.#greeted = true;
    void this.#inbox.add(() => this.#connect());
  }

  receive(bytes: Uint8Array): void {
    if (this.closed) return;
    this.greet();
    let id: string | number = '';
    try {
      const admitted = this.#inbox.admits(bytes.length);
      const fields = decodeMessage(bytes, this.core.limits.maxMessageBytes);
      id = idOf(fields);
      if (this.core.closing) throw shuttingDown();
      if (!admitted) throw tooManyMessages();
      if (fields.type === 'ping') return this.#pong(id);
      const message = parseRequest(fields);
      void this.#inbox.add(() => this.#handle(message, bytes), bytes.length);
    } catch (error) {
      this.#fail(id, error);
    }
  }

  watches(model: string): boolean {
    return this.#subscriptions.include(model);
  }

  send(text: string, topic?: string): void {
    this.#outbox.send(text, topic);
  }

  reply(id: string | number, reply: Reply): void {
    this.send(responseText(id, reply));
  }

  /** Tells the client that it is not, or no longer, let in. Nothing more of its runs. */
  refuse(message: string, code: 'unauthorized' | 'auth_error' = 'unauthorized'): void {
    this.#trusted = false;
    this.#greeted = true;
    this.reply('', { error: new Refusal(code, message, undefined, 401).body });
    this.end('unauthorized');
  }

  /** Closes from our side. */
  end(reason: CloseReason): void {
    if (this.closed) return;
    void this.gone();
    if (this.connection.transport === 'mqtt' && reason !== 'unauthorized') {
      const { body } = new Refusal('session_ended', `${MQTT_FAREWELL}: ${reason}.`, undefined, 410);
      this.peer.write(responseText('', { error: body }), () => undefined);
    }
    this.peer.close(reason);
  }

  /** Resolves when what was accepted until now has been handled. */
  drained(): Promise<void> {
    return this.#inbox.add(() => Promise.resolve());
  }

  /** The client has gone. Writes that were accepted still run, and then the disconnect hooks. */
  gone(): Promise<void> {
    this.closed = true;
    this.#cancelExpiry();
    this.#outbox.close();
    this.#subscriptions.clear();
    return (this.#finished ??= this.#inbox.add(async () => {
      const context = { connection: this.connection };
      if (this.#connected) await this.core.hooks.tell('before_disconnect', context);
      this.core.sessions.delete(this);
      if (this.#connected) await this.core.hooks.tell('after_disconnect', context);
    }));
  }

  #watchExpiry(): () => void {
    return whenExpired(this.connection.user, () => this.refuse('The token has expired.'));
  }

  async #connect(): Promise<void> {
    const { connection } = this;
    this.#trusted = true;
    try {
      await this.core.hooks.ask('before_connect', { connection });
    } catch (error) {
      const code = connection.transport === 'mqtt' ? 'auth_error' : 'unauthorized';
      return this.refuse(errorMessage(error), code);
    }
    this.#connected = true;
    this.#cancelExpiry();
    if (!this.closed) this.#cancelExpiry = this.#watchExpiry();
    await this.core.hooks.tell('after_connect', { connection });
  }

  /** Ahead of waiting requests, so that a long query does not look like a dead server. */
  #pong(id: string | number): void {
    const pong = async (): Promise<void> =>
      this.send(pongText(id, this.connection.transport === 'mqtt'));
    void (this.#connected ? pong() : this.#inbox.add(pong));
  }

  async #handle(message: RealtimeRequest, bytes: Uint8Array): Promise<void> {
    const { id, operation } = message;
    await this.#outbox.room();
    const isWrite = WRITES.includes(operation);
    if (!this.#trusted || (this.closed && !isWrite)) return;
    const run = (): Promise<Reply> => runRequest(this.core.engine, this.connection, message);
    try {
      if (operation === 'subscribe') await this.#subscriptions.subscribe(message);
      else if (operation === 'unsubscribe')
        this.reply(id, await this.#subscriptions.unsubscribe(message));
      else if (!isWrite || this.connection.transport !== 'mqtt') this.reply(id, await run());
      else this.reply(id, await this.core.appliedWrites.once(this.connection, bytes, run));
    } catch (error) {
      this.#fail(id, error, operation);
    }
  }

  #fail(id: string | number, error: unknown, operation?: string): void {
    if (!isForClients(error)) this.core.onError(error);
    this.reply(id, { error: errorBody(error, operation, this.connection.transport) });
  }
}

const tooManyMessages = (): Refusal =>
  new Refusal('rate_limit_exceeded', 'Too many messages.', 'Send this one again later.', 429);

const shuttingDown = (): Refusal =>
  new Refusal('service_unavailable', 'The server is shutting down.', 'Connect again.', 503);
