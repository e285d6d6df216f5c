import { setImmediate as yieldToLoop } from 'node:timers/promises';
import type { LiveEvent } from '@wakit/contracts';
import {
  type BinaryNode,
  normalizeMessageContent,
  proto,
  type WAMessage,
} from '@whiskeysockets/baileys';
import type { Context } from './context.js';
import { asPlaintext, decryptStanza } from './decrypt.js';
import { isUndecrypted } from './events.js';
import { takeHistory } from './history-sync.js';
import { readJournal, stageJournal } from './journal.js';
import type { Signal } from './signal.js';
import { Translator } from './translator.js';

const BATCH_SIZE = 100;
/** Past this the connection is dropped. The server keeps what has not been acknowledged. */
const MAX_WAITING = 50_000;

/** The connection that an inbox serves. */
export interface InboxPort {
  signal: Signal;
  isOpen(): boolean;
  /** Hands a stanza to Baileys, which acknowledges it. */
  release(stanza: BinaryNode): void;
  fail(error: unknown): void;
}

interface Arrival {
  stanza: BinaryNode;
  message?: WAMessage;
}

/** What the owner's phone says to this device. From anyone else, it is not to be believed. */
function instructionIn({ key, message }: WAMessage): proto.Message.IProtocolMessage | undefined {
  return (key.fromMe && normalizeMessageContent(message)?.protocolMessage) || undefined;
}

/** The message, and the copies in it of those that the phone was asked to repeat. */
function withRepeats(message: WAMessage): WAMessage[] {
  const results =
    instructionIn(message)?.peerDataOperationRequestResponseMessage?.peerDataOperationResult;
  const repeats = (results ?? []).flatMap(({ placeholderMessageResendResponse: response }) => {
    try {
      const repeat = proto.WebMessageInfo.decode(response?.webMessageInfoBytes ?? new Uint8Array());
      return repeat.key ? [repeat as WAMessage] : [];
    } catch {
      return [];
    }
  });
  return [message, ...repeats];
}

/** An instruction that comes again cannot be decrypted again, so the last few are remembered. */
async function instructionToPassOn(
  message: WAMessage,
  context: Context,
): Promise<proto.Message.IProtocolMessage | undefined> {
  const id = message.key.id ?? '';
  if (message.key.fromMe && isUndecrypted(message)) return context.instructions.get(id);
  const instruction = instructionIn(message);
  if (!instruction) return undefined;
  const history = instruction.historySyncNotification;
  if (history) instruction.historySyncNotification = await takeHistory(history, context);
  context.instructions.set(id, instruction);
  return instruction;
}

/** Stores a batch, in order. Gives the stanzas to release. */
async function storeBatch(context: Context, batch: Partial<Arrival>[]): Promise<BinaryNode[]> {
  const messages = batch.flatMap(({ message }) => (message ? withRepeats(message) : []));
  const receipts = batch.flatMap(({ stanza }) => (stanza?.tag === 'receipt' ? [stanza] : []));
  const translator = await Translator.prepare(context, messages, receipts);
  const events: LiveEvent[] = [];
  for (const { stanza, message } of batch) {
    if (stanza?.tag === 'receipt') events.push(...translator.receiptEvents(stanza));
    for (const each of message ? withRepeats(message) : [])
      events.push(...(await translator.messageEvents(each)));
  }
  await context.storeEvents(events);

  const released: BinaryNode[] = [];
  for (const { stanza, message } of batch) {
    const instruction = message && (await instructionToPassOn(message, context));
    const isSettled =
      instruction ?? (message && (!isUndecrypted(message) || translator.hasSeen(message)));
    if (stanza)
      released.push(isSettled ? asPlaintext(stanza, { protocolMessage: instruction }) : stanza);
  }
  return released;
}

/** Stores messages that Baileys itself made, from a group's notice for instance. */
export async function storeMessages(context: Context, messages: WAMessage[]): Promise<void> {
  await storeBatch(
    context,
    messages.map((message) => ({ message })),
  );
}

/** Stores what the last run had decrypted when it ended. */
export async function replayJournal(context: Context): Promise<void> {
  const messages = await readJournal(context.keys);
  if (messages.length === 0) return;
  await storeMessages(context, messages);
  stageJournal(context.keys, []);
  await context.keys.commit();
}

/**
 * Stands between the socket and Baileys, which would acknowledge a message before handing it over.
 * Each batch is decrypted, journalled in one write with the keys that this used up, stored by the
 * caller, and only then released. A crash at any point leaves it with the server or in the journal.
 */
export class Inbox {
  readonly #waiting: BinaryNode[] = [];
  #working: Promise<void> | undefined;

  constructor(
    private readonly context: Context,
    private readonly port: InboxPort,
  ) {}

  add(stanza: BinaryNode): void {
    if (this.#waiting.push(stanza) > MAX_WAITING)
      this.port.fail(new Error('Too many stanzas are waiting.'));
    this.#working ??= this.#work().catch((error: unknown) => this.port.fail(error));
  }

  async idle(): Promise<void> {
    await this.#working;
  }

  async #work(): Promise<void> {
    const { context, port } = this;
    do {
      // Lets the rest of a burst arrive, so that it shares two writes.
      await yieldToLoop();
      if (!port.isOpen()) return;
      const batch = await context.keys.exclusive(() =>
        this.#decrypt(this.#waiting.splice(0, BATCH_SIZE)),
      );
      await context.keys.commit();
      const released = await storeBatch(context, batch);
      for (const stanza of released) if (port.isOpen()) port.release(stanza);
      if (batch.some(({ message }) => message)) stageJournal(context.keys, []);
      if (this.#waiting.length === 0) await context.keys.commit();
    } while (this.#waiting.length > 0);
    // Not reached after a failure, so a failed inbox takes no more.
    this.#working = undefined;
  }

  async #decrypt(stanzas: BinaryNode[]): Promise<Arrival[]> {
    const batch: Arrival[] = [];
    for (const stanza of stanzas) {
      if (!this.port.isOpen()) break;
      const message = stanza.tag === 'message' ? await this.#open(stanza) : undefined;
      // A failure may come of the closing itself. The server will send the stanza again.
      if (this.port.isOpen() || (message && !isUndecrypted(message)))
        batch.push({ stanza, message });
    }
    const opened = batch.flatMap(({ message }) =>
      message && !isUndecrypted(message) ? [message] : [],
    );
    if (opened.length > 0) stageJournal(this.context.keys, opened);
    return batch;
  }

  /** Undefined for a stanza that makes no sense, which Baileys will refuse. */
  async #open(stanza: BinaryNode): Promise<WAMessage | undefined> {
    try {
      return await decryptStanza(stanza, this.port.signal, this.context);
    } catch (error) {
      if (this.port.isOpen()) this.context.warn('A stanza could not be read.', error);
      return undefined;
    }
  }
}
