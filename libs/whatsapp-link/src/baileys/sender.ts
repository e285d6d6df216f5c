import { type Jid, jidKind, jidLabel, type OutboundMessage } from '@wakit/contracts';
import { type BinaryNode, proto } from '@whiskeysockets/baileys';
import type { MediaSource, SendResult } from '../account.js';
import { asLinkError, LinkError } from '../errors.js';
import { plausibleInstant } from '../instant.js';
import { within } from '../retry.js';
import { personalJid } from './addresses.js';
import { Composer } from './compose.js';
import type { Connection } from './connection.js';
import type { Context } from './context.js';
import { addressesIn, readEvent, undecryptableEvent } from './events.js';
import { RecentMessages } from './recent-messages.js';
import { readSent, type SentMessage, stageSent } from './sent-messages.js';

const DEFAULT_ACK_TIMEOUT_MS = 30_000;

/** What a code from the server means for a send. */
export function refusal(serverCode: number): LinkError {
  if (serverCode === 463) {
    const message = 'WhatsApp refused the message (463): the account may not start this chat.';
    const remedy =
      'Wait for the recipient to write first. Repeating it can get the account banned.';
    return new LinkError('SEND_REFUSED', message, { serverCode, remedy });
  }
  const isPassing = serverCode >= 500 || serverCode === 408;
  const code = serverCode === 429 ? 'RATE_LIMITED' : isPassing ? 'SEND_FAILED' : 'SEND_REFUSED';
  return new LinkError(code, `WhatsApp refused the message (${serverCode}).`, { serverCode });
}

/** How a stanza marks an edit (1), its author's deletion (7) and an admin's (8). */
function editAttribute({ protocolMessage: change }: proto.IMessage): Record<string, string> {
  if (!change) return {};
  if (change.type === proto.Message.ProtocolMessage.Type.MESSAGE_EDIT) return { edit: '1' };
  return { edit: change.key?.fromMe ? '7' : '8' };
}

/** Sends over one connection. */
export class Sender {
  /** Those waiting for an acknowledgement, by id. They get undefined if the connection closes. */
  readonly #waiting = new Map<string, (ack: BinaryNode | undefined) => void>();

  constructor(
    private readonly context: Context,
    private readonly connection: Connection,
  ) {
    // A good acknowledgement raises no event of Baileys' own.
    connection.socket.ws.on('CB:ack,class:message', (ack: BinaryNode) => {
      this.#waiting.get(ack.attrs.id ?? '')?.(ack);
    });
    void connection.closed.then(() => this.#waiting.forEach((settle) => settle(undefined)));
  }

  async send(message: OutboundMessage, media: MediaSource | undefined): Promise<SendResult> {
    try {
      const { keys } = this.context;
      const sent = (await readSent(keys, message.id)) ?? (await this.#prepare(message, media));
      if (sent.acknowledgedAt === undefined) {
        sent.acknowledgedAt = await this.#relay(message.id, sent);
        stageSent(keys, message.id, sent);
      }
      const result = await this.#describe(message.id, sent, sent.acknowledgedAt);
      // It has been sent, even if the account stops before that is written down.
      await keys.commit().catch(() => undefined);
      return result;
    } catch (error) {
      // Baileys puts the code of a refused query, such as for a group's members, in `data`.
      const { data } = error as { data?: unknown };
      throw typeof data === 'number'
        ? refusal(data)
        : asLinkError(error, 'SEND_FAILED', 'The send failed');
    }
  }

  async #prepare(message: OutboundMessage, media: MediaSource | undefined): Promise<SentMessage> {
    const { context, connection } = this;
    const chat = await this.#canonical(message.to);
    const sent = {
      chat,
      message: await new Composer(context, connection.socket, chat).compose(message, media),
    };
    // Written with the keys, before the stanza leaves.
    stageSent(context.keys, message.id, sent);
    return sent;
  }

  /** WhatsApp knows some numbers in another form, and takes messages for numbers it has never seen. */
  async #canonical(to: Jid): Promise<Jid> {
    if (jidKind(to) !== 'person' || (await this.context.addressBook([to])).identity(to) !== to)
      return to;
    const found = await this.connection.socket.onWhatsApp(to);
    if (!found)
      throw new LinkError('SEND_FAILED', 'WhatsApp did not say whether the number exists.');
    if (!found[0]) throw new LinkError('NOT_ON_WHATSAPP', `${jidLabel(to)} is not on WhatsApp.`);
    return personalJid(found[0].jid);
  }

  /** Gives the time of the acknowledgement. */
  async #relay(id: string, { chat, message }: SentMessage): Promise<number> {
    const { socket } = this.connection;
    const acknowledged = new Promise<BinaryNode | undefined>((resolve) =>
      this.#waiting.set(id, resolve),
    );
    try {
      await socket.relayMessage(chat, message, {
        messageId: id,
        additionalAttributes: editAttribute(message),
      });
      const ack = await within(
        this.context.options.ackTimeoutMs ?? DEFAULT_ACK_TIMEOUT_MS,
        acknowledged,
      );
      if (!ack)
        throw new LinkError('SEND_UNCONFIRMED', 'WhatsApp did not acknowledge the message.');
      if (ack.attrs.error) throw refusal(Number(ack.attrs.error));
      return plausibleInstant(Number(ack.attrs.t) * 1000) ?? Date.now();
    } finally {
      this.#waiting.delete(id);
    }
  }

  async #describe(
    id: string,
    { chat, message: content }: SentMessage,
    timestamp: number,
  ): Promise<SendResult> {
    const { context } = this;
    const message = {
      key: { id, remoteJid: chat, fromMe: true },
      message: content,
      messageTimestamp: timestamp / 1000,
    };
    const book = await context.addressBook(addressesIn(message));
    const event = readEvent(message, book) ?? undecryptableEvent(message, book);
    new RecentMessages(context.keys, book).add(
      message,
      event.kind === 'message' ? event.text : null,
    );
    return { keyId: id, chat: event.chat, timestamp, event };
  }
}
