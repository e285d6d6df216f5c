import { jidKind, type SourceRecord } from '@wakit/contracts';
import {
  type BaileysEventMap,
  type BinaryNode,
  type ConnectionState,
  type Contact,
  proto,
  type WAMessage,
  type WASocket,
} from '@whiskeysockets/baileys';
import { compact } from '../compact.js';
import { within } from '../retry.js';
import { personalJid } from './addresses.js';
import { stageLogin } from './auth-state.js';
import type { Context } from './context.js';
import { isUndecrypted } from './events.js';
import { Inbox, storeMessages } from './inbox.js';
import { openSocket } from './socket.js';

type Listener = (...args: unknown[]) => unknown;
type Emitted = {
  [Name in keyof BaileysEventMap]: [Name, BaileysEventMap[Name]];
}[keyof BaileysEventMap];

const HELD_BACK = ['CB:message', 'CB:receipt'];
const GOODBYE_MS = 2000;

/** A notice, a call or a channel's post. What the inbox released is empty, or an instruction. */
function isMadeByBaileys(message: WAMessage): boolean {
  if (message.messageStubType) return !isUndecrypted(message);
  const { call, protocolMessage } = message.message ?? {};
  const isTimer = protocolMessage?.type === proto.Message.ProtocolMessage.Type.EPHEMERAL_SETTING;
  return Boolean(call) || isTimer || jidKind(message.key.remoteJid ?? '') === 'channel';
}

function contactRecords({ id, lid, phoneNumber, name, notify }: Contact): SourceRecord[] {
  const names = compact({ name, push_name: notify });
  const jid = personalJid(phoneNumber ?? id);
  const contact: SourceRecord = { kind: 'contact', jid, ...names };
  return lid && jidKind(jid) === 'person'
    ? [{ kind: 'alias', lid: personalJid(lid), jid }, contact]
    : [contact];
}

/** One socket, from its opening to its close. */
export class Connection {
  readonly socket: WASocket;
  /** Gives the reason, if there was one. */
  readonly closed: Promise<Error | undefined>;
  readonly #inbox: Inbox;
  /** The storing of what Baileys itself has reported. */
  #reported: Promise<void> = Promise.resolve();

  constructor(
    private readonly context: Context,
    onUpdate: (update: Partial<ConnectionState>) => void,
  ) {
    const { socket, signal } = openSocket(context);
    const { ws, ev } = socket;
    this.socket = socket;
    this.#guardListeners();

    const handlers = new Map(HELD_BACK.map((name) => [name, ws.listeners(name) as Listener[]]));
    this.#inbox = new Inbox(context, {
      signal,
      isOpen: () => ws.isOpen && !context.stopped.aborted,
      release: (stanza) => handlers.get(`CB:${stanza.tag}`)?.forEach((handle) => handle(stanza)),
      fail: (error) => void this.close(error as Error),
    });
    for (const name of HELD_BACK) {
      ws.removeAllListeners(name).on(name, (stanza: BinaryNode) => this.#inbox.add(stanza));
    }
    this.#tapEvents();
    // Baileys listens for this and does nothing, which would leave the socket connecting for ever.
    ws.on('unexpected-response', (_request, { statusCode }: { statusCode: number }) => {
      void this.close(new Error(`The server answered with HTTP status ${statusCode}.`));
    });

    this.closed = new Promise((resolve) => {
      ev.on('connection.update', (update) => {
        if (update.connection !== 'close') return onUpdate(update);
        // Fails the queries in flight, which would otherwise wait for a minute.
        ws.emit('error', new Error('The connection has closed.'));
        resolve(update.lastDisconnect?.error);
      });
    });
  }

  /** Closes without unlinking. */
  async close(reason?: Error): Promise<void> {
    void this.socket.end(reason);
    await within(GOODBYE_MS, this.closed);
    (this.socket.ws as unknown as { socket?: { terminate(): void } }).socket?.terminate();
  }

  /** After the close: resolves once all that was received is stored, or the account has stopped. */
  async drain(): Promise<void> {
    await this.#inbox.idle();
    await this.#reported.catch(() => undefined);
  }

  /** Baileys' listeners are async and unguarded, so one account's fault would end the process. */
  #guardListeners(): void {
    const { ws } = this.socket;
    for (const name of ws.eventNames()) {
      const listeners = ws.listeners(name) as Listener[];
      ws.removeAllListeners(name);
      for (const listener of listeners) {
        const call = async (args: unknown[]): Promise<unknown> => listener(...args);
        ws.on(name, (...args: unknown[]) => {
          call(args).catch((error: Error) => {
            // After a frame that cannot be read, no later one can.
            if (name === 'message') void this.close(error);
            else if (ws.isOpen) this.context.warn(`Baileys failed on ${String(name)}.`, error);
          });
        });
      }
    }
  }

  /** Sees each event as it is emitted: ahead of Baileys' buffer, which merges them and can lose them. */
  #tapEvents(): void {
    const { ev, notificationMutex } = this.socket;
    const { creds } = this.context;
    const emit = ev.emit.bind(ev);
    ev.emit = (name, data) => {
      this.#notice(...([name, data] as Emitted));
      // An update that seems to change the name makes Baileys announce that the user is online.
      return emit(name, name === 'creds.update' ? { ...data, me: creds.me } : data);
    };
    // Baileys acknowledges a notification when its turn in this mutex is over.
    const takeTurn = notificationMutex.mutex.bind(notificationMutex);
    notificationMutex.mutex = async (work) => {
      const result = await takeTurn(work);
      await this.#reported.catch(() => this.closed);
      return result;
    };
  }

  #notice(...[name, data]: Emitted): void {
    const { context } = this;
    if (name === 'creds.update') {
      const { creds } = this.socket.authState;
      stageLogin(context.keys, Object.assign(creds, data));
      context.keys.commit().catch(() => undefined);
    } else if (name === 'messages.upsert') {
      const messages = data.messages.filter(isMadeByBaileys);
      for (const { key } of messages) context.groups.forget(key.remoteJid ?? '');
      if (messages.length > 0) this.#store(() => storeMessages(context, messages));
    } else if (name === 'contacts.upsert') {
      this.#store(() => context.storeHistory(data.flatMap(contactRecords)));
    } else if (name === 'groups.update') {
      for (const { id } of data) context.groups.forget(id ?? '');
    }
  }

  #store(work: () => Promise<void>): void {
    if (this.context.stopped.aborted) return;
    this.#reported = this.#reported.then(work);
    this.#reported.catch((error: Error) => void this.close(error));
  }
}
