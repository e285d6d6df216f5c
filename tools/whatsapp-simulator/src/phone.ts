import { setTimeout as sleep } from 'node:timers/promises';
import { deflateSync } from 'node:zlib';
import { type BinaryNode, proto } from '@whiskeysockets/baileys';
import type { AckMode, ServerAccount } from './account.js';
import type { Group, Person } from './directory.js';
import type { MediaServer } from './media-server.js';
import { type Attributes, newStanzaId, node, unixSeconds } from './nodes.js';
import type { SentMessage } from './outbox.js';
import type { Pairing } from './pairing.js';

export interface ReceiveOptions {
  id?: string;
  group?: Group;
  /** Unix milliseconds. */
  timestamp?: number;
  /** By LID with the number beside it (the default), by LID alone, or by number. */
  addressing?: 'lid' | 'lid-only' | 'number';
  /** Damages the first copy, so that the device must ask for another. */
  corrupt?: boolean;
  /** Further attributes of the stanza. */
  attrs?: Attributes;
}

type Content = string | proto.IMessage;

const toMessage = (content: Content): proto.IMessage =>
  typeof content === 'string' ? { conversation: content } : content;

function envelope(sender: Person, { group, addressing = 'lid' }: ReceiveOptions): Attributes {
  const address = addressing === 'number' ? sender.jid : sender.lid;
  const number = addressing === 'lid' ? sender.jid : undefined;
  return group
    ? { from: group.jid, participant: address, participant_pn: number }
    : { from: address, sender_pn: number };
}

async function until<T>(what: string, check: () => T): Promise<NonNullable<T>> {
  for (const deadline = Date.now() + 90_000; Date.now() < deadline; await sleep(10)) {
    const value = check();
    if (value) return value;
  }
  throw new Error(`The simulator gave up waiting for ${what}.`);
}

/** An account's own phone, and a test's view of what the server does for its linked device. */
export class Phone {
  readonly jid: string;
  readonly lid: string;
  #devices = 0;
  readonly #senderKeysShared = new Set<string>();

  constructor(
    private readonly account: ServerAccount,
    private readonly pairings: ReadonlySet<Pairing>,
    private readonly media: MediaServer,
  ) {
    this.jid = account.owner.jid;
    this.lid = account.owner.lid;
  }

  /** What the device has sent, once for each id. */
  get sent(): readonly SentMessage[] {
    return this.account.outbox.messages;
  }

  /** How many messages the device has sent, repeats included. */
  get sentStanzas(): number {
    return this.count('message/*');
  }

  get unacknowledged(): number {
    return this.account.mailbox.size;
  }

  get acknowledged(): ReadonlySet<string> {
    return this.account.mailbox.acknowledged;
  }

  /** The acknowledged messages whose senders saw two ticks. */
  get delivered(): ReadonlySet<string> {
    return this.account.mailbox.delivered;
  }

  /** Logged-in connections now and at most, and all attempts to log in. */
  get connections(): Readonly<ServerAccount['connections']> {
    return { ...this.account.connections };
  }

  get isLinked(): boolean {
    return this.account.device !== undefined;
  }

  /** The version that the device last logged in with. */
  get clientVersion(): unknown[] {
    const version = this.account.link?.payload.userAgent?.appVersion;
    return [version?.primary, version?.secondary, version?.tertiary];
  }

  /** How many stanzas of a kind the device has sent: `presence`, `receipt/retry`, `w:g2/query`. */
  count(kind: string): number {
    return this.account.counts.get(kind) ?? 0;
  }

  onAcknowledged(listener: (id: string) => void): void {
    this.account.mailbox.onAcknowledged = listener;
  }

  async scan(qr: string): Promise<void> {
    const [ref = '', , , secret = ''] = qr.slice(qr.indexOf('#') + 1).split(',');
    const pairing = [...this.pairings].find(({ refs }) => refs.includes(ref));
    if (!pairing) throw new Error('No client is showing that QR code.');
    await this.#link(pairing, Buffer.from(secret, 'base64'));
  }

  async enterCode(code: string): Promise<void> {
    const { owner } = this.account;
    const pairing = await until('a request for a pairing code', () =>
      [...this.pairings].findLast(({ number }) => number === owner.number),
    );
    await this.#link(pairing, await pairing.exchangeCode(owner, code.replace('-', '')));
  }

  async whenOnline(): Promise<void> {
    await until('the device to log in', () => this.account.mailbox.isOpen);
  }

  /** Someone writes to the account. Gives the message's id. */
  receive(sender: Person, content: Content, options: ReceiveOptions = {}): Promise<string> {
    return this.#post(sender, toMessage(content), envelope(sender, options), options);
  }

  /** The owner writes on the phone itself. */
  sendFromPhone(
    to: Person | Group,
    content: Content,
    options: ReceiveOptions = {},
  ): Promise<string> {
    const { owner } = this.account;
    if ('members' in to) return this.receive(owner, content, { ...options, group: to });
    const copy = { deviceSentMessage: { destinationJid: to.lid, message: toMessage(content) } };
    const attrs = { from: owner.lid, recipient: to.lid, peer_recipient_pn: to.jid };
    return this.#post(owner, copy, attrs, options);
  }

  /** The phone tells its own device something. */
  tellDevice(protocolMessage: proto.Message.IProtocolMessage): Promise<string> {
    const { owner } = this.account;
    return this.#post(owner, { protocolMessage }, { from: owner.jid, category: 'peer' }, {});
  }

  /** Sends a chunk of history: inside the message, or as a file on the media server. */
  syncHistory(history: Partial<proto.IHistorySync>, { asFile = false } = {}): Promise<string> {
    const syncType = history.syncType ?? proto.HistorySync.HistorySyncType.INITIAL_BOOTSTRAP;
    const blob = deflateSync(proto.HistorySync.encode({ ...history, syncType }).finish());
    // Like the real notice, it names a path and no host.
    const { url: _url, ...place } = asFile
      ? this.media.store('history', blob)
      : { url: '', initialHistBootstrapInlinePayload: blob };
    return this.tellDevice({
      type: proto.Message.ProtocolMessage.Type.HISTORY_SYNC_NOTIFICATION,
      historySyncNotification: { syncType: syncType as number, ...place },
    });
  }

  receipt(from: Person, id: string, status: 'delivered' | 'read' | 'played', group?: Group): void {
    const type = status === 'delivered' ? undefined : status;
    const attrs = { ...envelope(from, { group, addressing: 'lid-only' }), id, type };
    this.account.mailbox.post(node('receipt', { ...attrs, t: unixSeconds() }));
  }

  askForRetry(recipient: Person, id: string): void {
    this.account.askForRetry(recipient, id);
  }

  /** Changes a group and tells the device. */
  changeGroup(group: Group, by: Person, change: { subject: string } | { add: Person }): void {
    let notice: BinaryNode;
    if ('add' in change) {
      group.members.push(change.add);
      const { lid, jid } = change.add;
      notice = node('add', {}, [node('participant', { jid: lid, phone_number: jid })]);
    } else {
      group.subject = change.subject;
      notice = node('subject', change);
    }
    const attrs = {
      ...envelope(by, { group }),
      type: 'w:gp2',
      id: newStanzaId(),
      t: unixSeconds(),
    };
    this.post(node('notification', attrs, [notice]));
  }

  /** Queues any stanza for the device. */
  post(stanza: BinaryNode): void {
    this.account.mailbox.post(stanza);
  }

  /** Ends the connection with a code. 401 and 411 unlink the device too. */
  disconnect(code: number): void {
    if (code === 401 || code === 411) this.account.unlink();
    this.account.link?.end(code);
  }

  /** Answers every login with a code; without one, accepts logins again. */
  refuseLogin(code?: number): void {
    this.account.refusal = code;
  }

  /** How the server answers sends: with an ack, an error code, or (having relayed them) silence. */
  ackWith(mode: AckMode): void {
    this.account.ackMode = mode;
  }

  async #link(pairing: Pairing, secret: Buffer): Promise<void> {
    this.account.device = await pairing.vouch(this.account.owner, ++this.#devices, secret);
  }

  #post(
    sender: Person,
    message: proto.IMessage,
    addresses: Attributes,
    { id = newStanzaId(), timestamp, group, corrupt, attrs }: ReceiveOptions,
  ): Promise<string> {
    const { device, mailbox } = this.account;
    if (!device) throw new Error(`${this.jid} has no linked device.`);
    const { peer, name: notify } = sender;
    const stanza = (content: BinaryNode[]): BinaryNode =>
      node(
        'message',
        { ...addresses, id, type: 'text', t: unixSeconds(timestamp), notify, ...attrs },
        content,
      );
    const resend = async (): Promise<BinaryNode> => {
      await peer.startSession(device.lid, device.takeBundle());
      const senderKey = group && (await peer.senderKey(group.jid));
      return stanza([await peer.encrypt(device.lid, { ...message, ...senderKey }, { count: '1' })]);
    };
    this.media.remember(id, message);

    return this.account.inTurn(async () => {
      if (!(await peer.hasSession(device.lid)))
        await peer.startSession(device.lid, device.takeBundle());
      const content: BinaryNode[] = [];
      const share = `${sender.lid}/${group?.jid}/${device.lid}`;
      if (group && !this.#senderKeysShared.has(share)) {
        this.#senderKeysShared.add(share);
        content.push(await peer.encrypt(device.lid, await peer.senderKey(group.jid)));
      }
      const enc = await (group
        ? peer.encryptForGroup(group.jid, message)
        : peer.encrypt(device.lid, message));
      if (corrupt) (enc.content as Buffer).fill(0, 8);
      mailbox.post(stanza([...content, enc]), resend);
      return id;
    });
  }
}
