import { randomUUID } from 'node:crypto';
import { DEFAULT_RETRY_SECONDS } from './delivery/backoff.js';
import type { AddressCheck } from './delivery/connector.js';
import { DeliveryLog } from './delivery/delivery-log.js';
import { EventLog } from './delivery/event-log.js';
import { type Exchange, HookClient } from './delivery/hook-client.js';
import { HookWorker } from './delivery/hook-worker.js';
import { judgeAttempt, type ReplyReader } from './delivery/judge.js';
import { type AttemptResult, type DueDelivery, recordResults } from './delivery/results.js';
import { DEFAULT_RETENTION, prune, type Retention } from './delivery/retention.js';
import { hookFilter, type Routing } from './hooks/filter.js';
import type { Hook } from './hooks/hook.js';
import { HookStore } from './hooks/hook-store.js';
import { Outbox } from './outbox/outbox.js';
import { GroupCommit } from './storage/group-commit.js';
import type { ErrorReporter, Storage } from './storage/storage.js';
import { Supervisor } from './storage/supervisor.js';

/** A result that a crash loses only repeats a delivery, so results can wait for company. */
const RESULT_LINGER_MS = 25;

export interface WebhooksOptions {
  /** The waits between attempts. After the last, a delivery is a dead letter. */
  retrySeconds?: readonly number[];
  retention?: Partial<Retention>;
  /** Without it, replies are ignored. */
  readReply?: ReplyReader;
  /** Gives the check that a hook's every connection must pass, or nothing to allow all. */
  addressPolicy?: (hook: Hook) => AddressCheck | undefined;
  /** Called as each attempt starts. Must not throw. */
  onAttempt?: (delivery: DueDelivery) => void;
  /** Called once an attempt's result is on disk. Must not throw. */
  onResult?: (result: AttemptResult) => void;
  onError?: ErrorReporter;
}

/** Stores events and delivers each to the hooks that want it, at least once. */
export class Webhooks {
  readonly hooks: HookStore;
  readonly events: EventLog;
  readonly deliveries: DeliveryLog;
  readonly outbox: Outbox;
  readonly #onError: ErrorReporter;
  readonly #results: GroupCommit<AttemptResult, void>;
  #filters: ((event: Routing) => boolean)[] = [];
  #supervisor: Supervisor<HookWorker> | undefined;

  constructor(
    private readonly storage: Storage,
    private readonly options: WebhooksOptions = {},
  ) {
    this.hooks = new HookStore(storage);
    this.events = new EventLog(storage);
    this.deliveries = new DeliveryLog(storage);
    this.outbox = new Outbox(storage);
    this.#onError = options.onError ?? ((error, doing) => console.error(`While ${doing}:`, error));
    this.#results = new GroupCommit<AttemptResult, void>(async (results) => {
      await recordResults(storage, results);
      for (const result of results) options.onResult?.(result);
      return [];
    }, RESULT_LINGER_MS);
  }

  /** Begins to deliver, starting with whatever an earlier run left. */
  async start(): Promise<void> {
    let active = new Map<string, Hook>();
    this.#supervisor ??= new Supervisor(this.storage, {
      kind: 'hooks',
      wanted: async () => {
        const hooks = (await this.hooks.list()).filter((hook) => hook.active);
        this.#filters = hooks.map(hookFilter);
        active = new Map(hooks.map((hook) => [hook.id, hook]));
        return new Map(hooks.map((hook) => [hook.id, JSON.stringify(hook)]));
      },
      start: (id) => this.#startWorker(active.get(id) as Hook),
      onError: this.#onError,
    });
    await this.#supervisor.refresh();
  }

  /** Gives open calls two seconds. The rest waits for the next start. The storage stays open. */
  async stop(): Promise<void> {
    await this.#supervisor?.stop();
    this.#supervisor = undefined;
  }

  /** Whether any hook would get such an event, for events not worth storing otherwise. */
  isWanted(event: Routing): boolean {
    return this.#filters.some((wants) => wants(event));
  }

  /** Calls a hook once, signed like any delivery. Nothing is stored, and no reply is sent. */
  async test(hook: Hook, payload: Record<string, unknown>): Promise<Exchange> {
    const client = this.#clientFor(hook);
    try {
      return await client.call(`msg_test_${randomUUID()}`, JSON.stringify(payload));
    } finally {
      await client.close();
    }
  }

  /** Applies the retention limits, and returns how many events went. Call it now and then. */
  prune(now = Date.now()): Promise<number> {
    return prune(this.storage.db, { ...DEFAULT_RETENTION, ...this.options.retention }, now);
  }

  #clientFor(hook: Hook): HookClient {
    return new HookClient(hook, this.options.addressPolicy?.(hook));
  }

  #startWorker(hook: Hook): HookWorker {
    const { retrySeconds = DEFAULT_RETRY_SECONDS, readReply, onAttempt } = this.options;
    const rules = { retrySeconds, readReply };
    return new HookWorker(this.storage, hook, {
      client: this.#clientFor(hook),
      judge: (delivery, exchange) => judgeAttempt(delivery, exchange, rules),
      record: (result) => this.#results.add(result),
      onAttempt,
      onError: this.#onError,
    });
  }
}
