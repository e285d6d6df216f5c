import { normalizeMessageContent, type WAMessage } from '@whiskeysockets/baileys';
import { compact } from '../compact.js';
import type { AddressBook } from './addresses.js';
import { authorIdentity, originOf } from './events.js';
import type { KeyStore } from './key-store.js';

/** Longer than WhatsApp lets a message be edited or deleted. */
const KEPT_MS = 7 * 86_400_000;
const QUOTED_CHARACTERS = 300;

/** What is needed to check a change to a message, or to refer to it. */
export interface RecentMessage {
  /** `me`, or the author's `AddressBook.identity`. */
  author: string;
  /** Base64. Opens sealed edits. */
  secret?: string;
  text?: string;
}

/** A view of the recent messages that one piece of work needs. */
export class RecentMessages {
  readonly #known = new Map<string, RecentMessage>();

  constructor(
    private readonly keys: KeyStore,
    private readonly book: AddressBook,
  ) {}

  async load(wanted: [chat: string, id: string][]): Promise<this> {
    const ids = wanted.map(([chat, id]) => this.#storeId(chat, id));
    for (const [id, text] of await this.keys.read('message', ids)) {
      this.#known.set(id, JSON.parse(text) as RecentMessage);
    }
    return this;
  }

  get(chat: string, id: string): RecentMessage | undefined {
    return this.#known.get(this.#storeId(chat, id));
  }

  /** The first message under an id stays, so that nobody can claim another's by reusing it. */
  add(message: WAMessage, text: string | null): void {
    const origin = originOf(message, this.book);
    const id = this.#storeId(origin.chat, origin.key_id);
    if (this.#known.has(id)) return;
    const context =
      message.message?.messageContextInfo ??
      normalizeMessageContent(message.message)?.messageContextInfo;
    const recent = {
      author: authorIdentity(origin, this.book),
      ...compact({
        secret: Buffer.from(context?.messageSecret ?? []).toString('base64'),
        text: text?.slice(0, QUOTED_CHARACTERS),
      }),
    };
    this.#known.set(id, recent);
    this.keys.stage({
      type: 'message',
      id,
      value: JSON.stringify(recent),
      expiresAt: Date.now() + KEPT_MS,
    });
  }

  /** Escaped, since the sender chooses the id and some databases refuse some characters. */
  #storeId(chat: string, id: string): string {
    return `${this.book.identity(chat)}/${JSON.stringify(id.slice(0, 200)).slice(1, -1)}`;
  }
}
