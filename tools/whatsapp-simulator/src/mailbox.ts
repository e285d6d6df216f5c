import type { BinaryNode } from '@whiskeysockets/baileys';
import type { Link } from './link.js';
import { node } from './nodes.js';

interface Letter {
  stanza: BinaryNode;
  /** Has the sender encrypt it afresh. */
  resend?: () => Promise<BinaryNode>;
  retryAsked?: boolean;
}

/** What the server holds for a device. Each stanza comes again on every login until acknowledged. */
export class Mailbox {
  /** The ids of the messages that the device has acknowledged, in any way. */
  readonly acknowledged = new Set<string>();
  /** The ids of the messages whose senders were told of their delivery. */
  readonly delivered = new Set<string>();
  onAcknowledged: ((id: string) => void) | undefined;
  readonly #letters = new Map<string, Letter[]>();
  #link: Link | undefined;

  get size(): number {
    return [...this.#letters.values()].flat().length;
  }

  post(stanza: BinaryNode, resend?: Letter['resend']): void {
    const key = `${stanza.tag}/${stanza.attrs.id}`;
    this.#letters.set(key, [...(this.#letters.get(key) ?? []), { stanza, resend }]);
    this.#link?.send(stanza);
  }

  open(link: Link): void {
    const letters = [...this.#letters.values()].flat();
    for (const { stanza } of letters) {
      link.send({ ...stanza, attrs: { ...stanza.attrs, offline: '1' } });
    }
    link.send(node('ib', {}, [node('offline', { count: String(letters.length) })]));
    this.#link = link;
    link.onClose(() => {
      if (this.#link === link) this.#link = undefined;
    });
  }

  get isOpen(): boolean {
    return this.#link !== undefined;
  }

  clear(): void {
    this.#letters.clear();
  }

  /** Takes the device's `ack` or `receipt`. */
  async settle({ tag, attrs }: BinaryNode): Promise<void> {
    const { id = '', type } = attrs;
    const settled = tag === 'ack' ? attrs.class : 'message';
    const key = `${settled}/${id}`;
    const [letter, ...others] = this.#letters.get(key) ?? [];
    if (!letter) return;
    if (tag === 'receipt' && type === 'retry') {
      letter.retryAsked = true;
      return;
    }
    if (others.length > 0) this.#letters.set(key, others);
    else this.#letters.delete(key);
    if (letter.retryAsked && letter.resend) return this.post(await letter.resend(), letter.resend);
    if (settled !== 'message') return;
    if (tag === 'receipt') this.delivered.add(id);
    this.acknowledged.add(id);
    this.onAcknowledged?.(id);
  }
}
