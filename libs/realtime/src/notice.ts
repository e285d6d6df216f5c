import type { Change, Watch } from '@wakit/query-spec';

type Maybe<Value> = Value | Promise<Value>;

function andThen<In, Out>(value: Maybe<In>, next: (value: In) => Maybe<Out>): Maybe<Out> {
  return value instanceof Promise ? value.then(next) : next(value);
}

/** How every notification of a subscription starts. Only the rest is the same for others. */
export function notificationHead(id: string, schema: string, entity: string): string {
  const head = JSON.stringify({ type: 'notification', subscription_id: id, schema, entity });
  return `${head.slice(0, -1)},`;
}

/** One change, as each subscriber may see it. Subscribers with the same view share its JSON. */
export class Notice {
  readonly #timestamp = new Date().toISOString();
  readonly #written = new Map<string, string>();

  constructor(readonly change: Change) {}

  /** The notification after its head, or nothing. A promise only if the database must be asked. */
  tailFor(watch: Watch): Maybe<string | undefined> {
    const row = this.change.new;
    if (!row) return this.#departure(watch);
    return andThen(watch.matches(row), (matches) => {
      if (!matches) return this.#departure(watch);
      let tail = this.#written.get(watch.viewKey);
      if (tail === undefined) {
        tail = this.#tail({ operation: this.change.operation, data: watch.present(row) });
        this.#written.set(watch.viewKey, tail);
      }
      return tail;
    });
  }

  /** Of a row that left the filter only the key is told: its new values may be forbidden. */
  #departure(watch: Watch): Maybe<string | undefined> {
    const { old, new: row } = this.change;
    if (!old) return undefined;
    return andThen(watch.matches(old), (matched) => {
      if (!matched) return undefined;
      const data = { id: watch.presentId(old) };
      return this.#tail({ operation: 'delete', data, left_filter: row ? true : undefined });
    });
  }

  #tail(fields: object): string {
    return JSON.stringify({ ...fields, timestamp: this.#timestamp }).slice(1);
  }
}
