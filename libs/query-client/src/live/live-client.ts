import type { QueryRow } from '@wakit/contracts';
import type { Exactly, Selection } from '../query.js';
import type { Selected } from '../rows.js';
import { type Client, Table, type TableOptions } from '../table.js';
import type { Transport } from '../transport.js';
import { wireOptions } from '../wire-options.js';
import type { LiveOptions, LiveState } from './link.js';
import type { Session } from './session.js';
import { type Listener, type Subscription, Subscriptions } from './subscriptions.js';

export interface LiveClient extends Client {
  table<Row = QueryRow>(entity: string, options?: TableOptions<Row>): LiveTable<Row>;
  readonly state: LiveState;
  /** Ends the connection for good. Until then it keeps a Node process running. */
  close(): void;
}

function socketTransport(session: Session): Transport {
  return async (address, { id, ...body }, signal) => {
    const message = { type: 'request' as const, ...address, ...body, record_id: id };
    const { data, metadata } = await session.request(message, { signal });
    return { data: metadata?.table ?? data, metadata };
  };
}

export class LiveTable<Row = QueryRow> extends Table<Row> {
  readonly #subscriptions: Subscriptions;

  constructor(subscriptions: Subscriptions, entity: string, options?: TableOptions<Row>) {
    super(socketTransport(subscriptions.session), entity, options);
    this.#subscriptions = subscriptions;
  }

  /** Resolves once the server has it. From then on it is renewed after each reconnect. */
  async subscribe<const Q extends Selection<Row>>(
    selection: Exactly<Q, Selection<Row>>,
    listener: Listener<Selected<Row, Q>>,
  ): Promise<Subscription> {
    const options = wireOptions(selection);
    return this.#subscriptions.add(
      { type: 'subscription', operation: 'subscribe', ...this.address, options },
      listener,
    );
  }
}

/** A client on one WebSocket, which adds subscriptions and reconnects by itself. */
export function createLiveClient(options: LiveOptions): LiveClient {
  const subscriptions = new Subscriptions(options);
  return {
    table: (entity, tableOptions) => new LiveTable(subscriptions, entity, tableOptions),
    get state() {
      return subscriptions.session.state;
    },
    close: () => subscriptions.close(),
  };
}
