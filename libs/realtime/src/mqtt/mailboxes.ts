import type { QueryUser } from '@wakit/query-spec';
import type { Client } from 'aedes';
import type { Core } from '../core.js';
import { whenExpired } from '../expiry.js';
import type { Session } from '../session.js';
import { filterMatches, type Topics } from './topics.js';

/** How long a last message may take to leave before its socket is cut. */
const FAREWELL_MS = 1000;

/** One MQTT connection that has logged in. */
export interface Member {
  client: Client;
  user: QueryUser | undefined;
  ip: string | undefined;
  /** Its MQTT subscriptions, with their QoS. */
  filters: Map<string, number>;
  mailbox: Mailbox;
}

/** `demo` and `demo/pub` share the topics of `demo`, as tools that only send or listen must. */
export const topicIdOf = (clientId: string): string => clientId.split('/', 1)[0] ?? '';

/** Two keys of one user may carry different rights, and must not share a session. */
export const ownerOf = (user: QueryUser | undefined): string =>
  JSON.stringify([user?.user_id, user?.user_level, user?.roles?.toSorted()]);

/** The topics of one client id. They have one owner for as long as any connection claims them. */
export class Mailbox {
  readonly claims = new Set<Client>();
  readonly #members = new Map<Member, () => void>();
  session: Session | undefined;

  constructor(
    private readonly core: Core,
    private readonly topics: Topics,
    readonly id: string,
    readonly owner: string,
  ) {}

  join(member: Member): void {
    const { user, ip } = member;
    const expire = (): void => this.session?.refuse('The token has expired.');
    this.#members.set(member, whenExpired(user, expire));
    this.session ??= this.core.open({
      identity: { transport: 'mqtt', user, ip, clientId: this.id },
      write: (text, sent, topic) => this.#write(topic ?? this.topics.response(this.id), text, sent),
      close: () => this.#hangUp(),
      notifyTopic: (subscriptionId) => this.topics.notify(this.id, subscriptionId),
    });
  }

  leave(member: Member): void {
    this.#members.get(member)?.();
    if (!this.#members.delete(member) || this.#members.size > 0) return;
    void this.session?.gone();
    this.session = undefined;
  }

  wants(topic: string): boolean {
    return [...this.#members.keys()].some((member) => qosFor(member, topic) !== undefined);
  }

  /** Straight to each socket: in aedes's shared queue, one slow client would hold up all. */
  #write(topic: string, text: string, sent: () => void): void {
    const payload = Buffer.from(text);
    let waiting = 1;
    const done = (): void => {
      if (--waiting === 0) sent();
    };
    for (const member of this.#members.keys()) {
      const qos = qosFor(member, topic);
      if (qos === undefined) continue;
      waiting++;
      member.client.publish(
        { cmd: 'publish', topic, payload, qos, retain: false, dup: false },
        done,
      );
    }
    done();
  }

  #hangUp(): void {
    for (const member of [...this.#members.keys()]) {
      this.leave(member);
      const { client } = member;
      // aedes writes on a later turn, and its own close discards what has not left yet.
      setImmediate(() => client.conn.end());
      setTimeout(() => client.close(), FAREWELL_MS).unref();
    }
  }

  has(member: Member): boolean {
    return this.#members.has(member);
  }
}

function qosFor({ filters }: Member, topic: string): 0 | 1 | undefined {
  let best: 0 | undefined;
  for (const [filter, qos] of filters) {
    if (!filterMatches(filter, topic)) continue;
    if (qos > 0) return 1;
    best = 0;
  }
  return best;
}
