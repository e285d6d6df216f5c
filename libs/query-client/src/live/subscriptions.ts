import type { QueryRow, RealtimeNotification, RealtimeResponse } from '@wakit/contracts';
import type { QueryClientError } from '../errors.js';
import type { LiveOptions } from './link.js';
import { type Message, Session } from './session.js';

/** A row that an update brings into the filter comes as an update, and one it takes out as a delete. */
export type RowChange<Row> =
  | { operation: 'create' | 'update'; row: Row }
  | { operation: 'delete'; id: string; leftFilter: boolean };

export interface Listener<Row> {
  onChange(change: RowChange<Row>): void;
  /** Subscribed again after a lost connection. Changes in between were missed, so read again. */
  onResume?(): void;
  /** The server refused to renew the subscription, which has ended. */
  onError?(error: QueryClientError): void;
}

export interface Subscription {
  unsubscribe(): Promise<void>;
}

interface Wanted {
  message: Message;
  listener: Listener<QueryRow>;
  /** The server's id for it, on the present connection. */
  id?: string;
  retry?: ReturnType<typeof setTimeout>;
}

const RETRY_MS = 1000;

function rowChange({ operation, data, left_filter }: RealtimeNotification): RowChange<QueryRow> {
  if (operation !== 'delete') return { operation, row: data };
  return { operation, id: data.id as string, leftFilter: left_filter === true };
}

/** A refusal is final. Anything else may pass: a lost connection, a rate limit, a server's fault. */
const isRefusal = ({ status = 500 }: QueryClientError): boolean => status < 500 && status !== 429;

/** Keeps subscriptions alive from one connection to the next. */
export class Subscriptions {
  readonly session: Session;
  readonly #wanted = new Set<Wanted>();
  readonly #byId = new Map<string, Wanted>();

  constructor(options: LiveOptions) {
    this.session = new Session(options, {
      opened: () => this.#wanted.forEach((wanted) => this.#renew(wanted)),
      lost: () => this.#forgetIds(),
      notified: (notification) => {
        const wanted = this.#byId.get(notification.subscription_id);
        if (wanted) this.#tell(wanted, (listener) => listener.onChange(rowChange(notification)));
      },
    });
  }

  async add(message: Message, listener: Listener<QueryRow>): Promise<Subscription> {
    const wanted: Wanted = { message, listener };
    await this.session.request(message, {
      onSuccess: (response) => {
        this.#wanted.add(wanted);
        this.#bind(wanted, response);
      },
    });
    return { unsubscribe: () => this.#remove(wanted) };
  }

  close(): void {
    this.#forgetIds();
    this.#wanted.clear();
    this.session.close();
  }

  #bind(wanted: Wanted, { data }: RealtimeResponse): void {
    wanted.id = (data as { subscription_id: string }).subscription_id;
    this.#byId.set(wanted.id, wanted);
  }

  #forgetIds(): void {
    this.#byId.clear();
    for (const wanted of this.#wanted) {
      clearTimeout(wanted.retry);
      wanted.id = undefined;
    }
  }

  /** Outside the socket's handler, so that a listener which throws cannot break the connection. */
  #tell(wanted: Wanted, call: (listener: Listener<QueryRow>) => void): void {
    queueMicrotask(() => {
      if (this.#wanted.has(wanted)) call(wanted.listener);
    });
  }

  #renew(wanted: Wanted): void {
    const onSuccess = (response: RealtimeResponse): void => {
      this.#bind(wanted, response);
      if (this.#wanted.has(wanted)) this.#tell(wanted, (listener) => listener.onResume?.());
      else void this.#remove(wanted);
    };
    this.session.request(wanted.message, { onSuccess }).catch((error: QueryClientError) => {
      if (!this.#wanted.has(wanted) || this.session.state !== 'open') return;
      if (isRefusal(error)) {
        this.#wanted.delete(wanted);
        wanted.listener.onError?.(error);
      } else {
        wanted.retry = setTimeout(() => this.#renew(wanted), RETRY_MS);
      }
    });
  }

  async #remove(wanted: Wanted): Promise<void> {
    this.#wanted.delete(wanted);
    clearTimeout(wanted.retry);
    if (wanted.id === undefined || !this.#byId.delete(wanted.id)) return;
    // If this fails the connection is going, and the subscription with it.
    await this.session
      .request({ type: 'subscription', operation: 'unsubscribe', subscription_id: wanted.id })
      .catch(() => undefined);
  }
}
