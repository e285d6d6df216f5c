import { randomUUID } from 'node:crypto';
import type { RealtimeRequest } from '@wakit/contracts';
import type { Watch } from '@wakit/query-spec';
import type { Core } from './core.js';
import { Refusal } from './errors.js';
import type { SubscriptionInfo } from './hooks.js';
import type { Reply } from './messages.js';
import { type Notice, notificationHead } from './notice.js';
import type { Session } from './session.js';

/** Changes that may wait, for one client, behind a filter that the database has to answer. */
const MAX_UNDECIDED = 50_000;

export interface Subscription {
  info: SubscriptionInfo;
  watch: Watch;
  head: string;
  topic: string | undefined;
  owner: Subscriptions;
}

/** One client's subscriptions. Its notifications keep the order of their changes. */
export class Subscriptions {
  readonly #byId = new Map<string, { subscription: Subscription; unindex(): void }>();
  #undecided = 0;
  #decided: Promise<void> = Promise.resolve();

  constructor(
    private readonly core: Core,
    readonly session: Session,
  ) {}

  /** Answers by itself, so that no notification can come before the answer. */
  async subscribe(message: RealtimeRequest): Promise<void> {
    const { core, session } = this;
    const { connection } = session;
    if (this.#byId.size >= core.limits.maxSubscriptions) {
      const problem = `A connection may hold ${core.limits.maxSubscriptions} subscriptions.`;
      throw new Refusal('too_many_subscriptions', problem, 'End one, or use an "in" filter.');
    }
    const { schema = '', entity = '', options = {} } = message;
    const info = { id: randomUUID(), schema, entity, options };
    const context = { connection, message, subscription: info };
    await core.hooks.ask('before_subscribe', context);
    const watch = await core.engine.watch({
      schema: message.schema,
      entity,
      options: info.options,
      user: connection.user,
      transport: { name: connection.transport, ...context },
    });
    if (session.closed) return;

    const topic = session.peer.notifyTopic?.(info.id);
    const names = { schema: schema || watch.model.schema, entity };
    const head = notificationHead(info.id, names.schema, entity);
    const subscription = { info, watch, head, topic, owner: this };
    this.#byId.set(info.id, { subscription, unindex: core.index.add(subscription, watch) });
    session.reply(message.id, {
      data: { subscription_id: info.id, ...names, notify_topic: topic },
    });
    await core.hooks.tell('after_subscribe', context);
  }

  async unsubscribe(message: RealtimeRequest): Promise<Reply> {
    const { connection } = this.session;
    const id = message.subscription_id;
    if (id === undefined) {
      const code =
        connection.transport === 'mqtt' ? 'invalid_subscription' : 'missing_subscription_id';
      throw new Refusal(code, 'The message has no subscription_id.');
    }
    const held = this.#byId.get(id);
    if (!held) {
      const problem = 'This connection has no such subscription.';
      throw new Refusal('subscription_not_found', problem, undefined, 404);
    }
    const context = { connection, message, subscription: held.subscription.info };
    await this.core.hooks.ask('before_unsubscribe', context);
    if (this.#byId.delete(id)) held.unindex();
    await this.core.hooks.tell('after_unsubscribe', context);
    return { data: { unsubscribed: true, subscription_id: id } };
  }

  include(model: string): boolean {
    return [...this.#byId.values()].some((held) => held.subscription.watch.model.key === model);
  }

  clear(): void {
    for (const held of this.#byId.values()) held.unindex();
    this.#byId.clear();
  }

  notify(subscription: Subscription, notice: Notice): void {
    const { watch, info } = subscription;
    if (this.#undecided > 0) {
      const decide = (): ReturnType<Notice['tailFor']> =>
        this.#byId.has(info.id) ? notice.tailFor(watch) : undefined;
      return this.#sendLater(subscription, this.#decided.then(decide));
    }
    try {
      const tail = notice.tailFor(watch);
      if (tail instanceof Promise) this.#sendLater(subscription, tail);
      else if (tail) this.session.send(subscription.head + tail, subscription.topic);
    } catch (error) {
      this.#fail(error);
    }
  }

  #sendLater({ info, head, topic }: Subscription, decision: Promise<string | undefined>): void {
    this.#decided = decision
      .then((tail) => {
        if (tail && this.#byId.has(info.id)) this.session.send(head + tail, topic);
      })
      .catch((error: unknown) => this.#fail(error))
      .finally(() => this.#undecided--);
    if (++this.#undecided > MAX_UNDECIDED) this.session.end('too slow');
  }

  /** A client that may have missed a change has to know, so it is closed. */
  #fail(error: unknown): void {
    this.core.onError(error);
    this.session.end('missed changes');
  }
}
