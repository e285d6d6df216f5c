import { type BinaryNode, getBinaryNodeChild } from '@whiskeysockets/baileys';
import type { Device } from './device.js';
import type { Directory, Person } from './directory.js';
import type { Link } from './link.js';
import { Mailbox } from './mailbox.js';
import type { MediaServer } from './media-server.js';
import { node, unixSeconds } from './nodes.js';
import { Outbox } from './outbox.js';
import { answerQuery, queryName } from './queries.js';

export type AckMode = 'ok' | 'never' | number;

/** The server's side of one account. */
export class ServerAccount {
  readonly mailbox = new Mailbox();
  readonly outbox: Outbox;
  readonly connections = { open: 0, peak: 0, total: 0 };
  /** How many stanzas of each kind the device has sent. */
  readonly counts = new Map<string, number>();
  device: Device | undefined;
  link: Link | undefined;
  ackMode: AckMode = 'ok';
  refusal: number | undefined;
  #turn: Promise<unknown> = Promise.resolve();

  constructor(
    readonly owner: Person,
    private readonly directory: Directory,
    private readonly media: MediaServer,
  ) {
    this.outbox = new Outbox(directory);
  }

  /** Runs Signal work one piece at a time, so that stanzas keep the order of the calls. */
  inTurn<T>(work: () => Promise<T>): Promise<T> {
    const result = this.#turn.then(work);
    this.#turn = result.catch(() => undefined);
    return result;
  }

  unlink(): void {
    this.device = undefined;
    this.mailbox.clear();
  }

  /** Runs a login until its connection ends. */
  async serve(link: Link): Promise<void> {
    const { device, connections } = this;
    connections.total++;
    if (!device?.noiseKey.equals(link.clientKey)) return link.end(401);
    if (this.refusal) return link.end(this.refusal);
    connections.peak = Math.max(connections.peak, ++connections.open);
    link.onClose(() => connections.open--);
    this.link?.end(440);
    this.link = link;
    link.send(node('success', { lid: device.lid, t: unixSeconds() }));
    for await (const stanza of link.stanzas()) {
      await this.inTurn(() => this.#handle(stanza, link, device));
    }
  }

  /** Makes a recipient ask for a message again, as one does who cannot decrypt it. */
  askForRetry(recipient: Person, id: string, group?: string): void {
    const from = group ? { from: group, participant: recipient.lid } : { from: recipient.lid };
    const t = unixSeconds();
    this.mailbox.post(
      node('receipt', { ...from, id, t, type: 'retry' }, [node('retry', { count: '1', id, t })]),
    );
  }

  async #handle(stanza: BinaryNode, link: Link, device: Device): Promise<void> {
    const { tag, attrs } = stanza;
    const name = tag === 'iq' ? queryName(stanza) : [tag, attrs.type].filter(Boolean).join('/');
    for (const counted of new Set([name, `${tag}/*`])) {
      this.counts.set(counted, (this.counts.get(counted) ?? 0) + 1);
    }
    if (tag === 'message') await this.#relay(stanza, link, device);
    else if (name === 'receipt/server-error') this.#reupload(stanza);
    else if (tag === 'ack' || tag === 'receipt') await this.mailbox.settle(stanza);
    else if (tag === 'iq' && attrs.type !== 'result') {
      const world = { directory: this.directory, mediaHost: this.media.host };
      link.answer(stanza, await answerQuery(stanza, device, world));
      if (name === 'passive/active') this.mailbox.open(link);
      if (name === 'md/remove-companion-device') this.unlink();
    }
  }

  async #relay(stanza: BinaryNode, link: Link, device: Device): Promise<void> {
    const { id = '', to = '', category } = stanza.attrs;
    const { ackMode } = this;
    const error = typeof ackMode === 'number' ? String(ackMode) : undefined;
    if (!error && category !== 'peer') {
      for (const person of await this.outbox.take(stanza, device)) {
        this.askForRetry(person, id, to.endsWith('@g.us') ? to : undefined);
      }
    }
    if (ackMode === 'never') return;
    link.send(node('ack', { class: 'message', id, from: to, t: unixSeconds(), error }));
  }

  #reupload(request: BinaryNode): void {
    const { id = '' } = request.attrs;
    const attrs = { from: this.owner.jid, type: 'mediaretry', id, t: unixSeconds() };
    const message = getBinaryNodeChild(request, 'rmr') ?? node('rmr');
    this.mailbox.post(node('notification', attrs, [message, this.media.reupload(id)]));
  }
}
