import type { Duplex } from 'node:stream';
import type { QueryUser } from '@wakit/query-spec';
import type { AedesOptions, AuthenticateError, Client } from 'aedes';
import type { Core } from '../core.js';
import { isForClients } from '../errors.js';
import { Mailbox, type Member, ownerOf, topicIdOf } from './mailboxes.js';
import { isClientId, type Topics } from './topics.js';
import type { LoginOptions, MqttLogin } from './transport.js';

const CONNACK = { identifierRejected: 2, serverUnavailable: 3, notAuthorized: 5 };

const connackError = (returnCode: number): AuthenticateError =>
  Object.assign(new Error(), { returnCode });

/** Decides who may connect to the embedded broker, and keeps each client to its own topics. */
export class Gatekeeper {
  readonly mailboxes = new Map<string, Mailbox>();
  readonly addresses = new WeakMap<Duplex, string | undefined>();
  readonly members = new WeakMap<Client, Member>();

  constructor(
    private readonly core: Core,
    private readonly topics: Topics,
    private readonly options: LoginOptions,
  ) {}

  readonly aedesHandlers: AedesOptions = {
    preConnect(_client, packet, done) {
      // A stored session would grow while its client is away, and pass to the id's next owner.
      packet.clean = true;
      packet.will = undefined;
      done(null, true);
    },
    authenticate: (client, username, password, done) => {
      void this.#admit(client, username, password?.toString()).then((refusal) =>
        done(refusal ? connackError(refusal) : null, !refusal),
      );
    },
    authorizeSubscribe: (client, subscription, done) => {
      const member = this.members.get(client);
      const allowed =
        member !== undefined &&
        member.filters.size <= this.core.limits.maxSubscriptions &&
        this.topics.maySubscribe(member.mailbox.id, subscription.topic);
      if (allowed) member.filters.set(subscription.topic, subscription.qos);
      done(null, allowed ? subscription : null);
    },
    // Requests are taken here, in the order they came, and before they are acknowledged.
    authorizePublish: (client, packet, done) => {
      const member = client ? this.members.get(client) : undefined;
      if (
        !member?.mailbox.has(member) ||
        this.topics.senderOf(packet.topic) !== member.mailbox.id
      ) {
        return done(new Error('A client may publish only on its own request topic.'));
      }
      packet.retain = false;
      member.mailbox.session?.receive(Buffer.from(packet.payload));
      done(null);
    },
    authorizeForward: (_client, packet) =>
      packet.topic.endsWith('/request') && this.topics.senderOf(packet.topic) ? null : packet,
  };

  /** Gives the CONNACK code of a refusal, or nothing. */
  async #admit(client: Client, username?: string, password?: string): Promise<number | undefined> {
    const id = topicIdOf(client.id);
    if (!isClientId(id)) return CONNACK.identifierRejected;
    const ip = this.addresses.get(client.conn);
    const { authenticate, allowAnonymous = !authenticate && !this.core.engine.requiresUser } =
      this.options;
    let user: QueryUser | undefined;
    try {
      const login = { clientId: id, username, password, ip };
      user = await (authenticate ? authenticate(login) : this.#askEngine(login));
    } catch (error) {
      if (!isForClients(error)) this.core.onError(error);
      return CONNACK.notAuthorized;
    }
    if (!user && !allowAnonymous) return CONNACK.notAuthorized;
    if (!this.core.hasRoom || client.closed) return CONNACK.serverUnavailable;

    const mailbox =
      this.mailboxes.get(id) ?? new Mailbox(this.core, this.topics, id, ownerOf(user));
    if (mailbox.owner !== ownerOf(user)) return CONNACK.identifierRejected;
    this.#claim({ client, user, ip, mailbox, filters: new Map() });
    return undefined;
  }

  #askEngine({ username, password }: MqttLogin): Promise<QueryUser | undefined> {
    const token = password || username;
    return this.core.engine.authenticate({
      headers: token ? { authorization: `Bearer ${token}` } : {},
    });
  }

  #claim(member: Member): void {
    const { client, mailbox } = member;
    this.members.set(client, member);
    this.mailboxes.set(mailbox.id, mailbox);
    mailbox.claims.add(client);
    client.conn.once('close', () => {
      mailbox.leave(member);
      mailbox.claims.delete(client);
      if (mailbox.claims.size === 0) this.mailboxes.delete(mailbox.id);
    });
  }
}
