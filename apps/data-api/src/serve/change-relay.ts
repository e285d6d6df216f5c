import type { QueryRow } from '@wakit/contracts';
import {
  type BrokerEvent,
  type CrudActivity,
  crudCapture,
  crudEvent,
  type EventBroker,
} from '@wakit/event-broker';
import type { Change, QueryEngine } from '@wakit/query-spec';
import type { Realtime } from '@wakit/realtime';

/** Says that a write to the model in its payload could not be published. */
const CHANGES_MISSED = 'changes.missed';
const RETRY_MS = 1000;

type ChangeMetadata = Pick<Change, 'model' | 'table_name' | 'old'> & { record_id: string };

function userOf(user: Change['user']): CrudActivity['user'] {
  if (!user) return undefined;
  const { user_id: id, user_name: name, session_id: sessionId, email, roles } = user;
  return { id, name, sessionId, email, roles };
}

/** Others need the old row too, to know whose filter an update or a delete took it out of. */
function activityOf(change: Change): CrudActivity {
  const { operation, schema, entity, table_name: table, id, model, old } = change;
  const metadata = { model, record_id: id, old };
  return {
    operation,
    schema,
    entity,
    table,
    id,
    data: change.new,
    user: userOf(change.user),
    metadata,
  };
}

/** Undefined for a read, and for another program's event. */
function changeOf(event: BrokerEvent): Change | undefined {
  const { schema, entity, operation, payload, instance_id: origin } = event;
  if (operation !== 'create' && operation !== 'update' && operation !== 'delete') return undefined;
  const { model, table_name, record_id: id, old } = event.metadata as ChangeMetadata;
  if (typeof model !== 'string') return undefined;
  const row = operation === 'create' ? payload : (payload as { data?: QueryRow }).data;
  const rows = { old, new: (row ?? null) as QueryRow | null };
  return { model, schema, entity, table_name, operation, id, origin, ...rows };
}

export function captureReads(engine: QueryEngine, broker: EventBroker): void {
  const capture = crudCapture(broker, { read: true });
  engine.hook('after_read', ({ schema, entity, tableName: table, result: data, user }) =>
    capture({ operation: 'read', schema, entity, table, data, user: userOf(user) }),
  );
}

interface RelayParts {
  broker: EventBroker;
  engine: QueryEngine;
  realtime: Realtime;
  onError: (error: unknown) => void;
}

/**
 * Carries committed writes between the engines of several instances. Where one cannot be carried,
 * the model's subscribers elsewhere are closed, so that none goes on with a gap.
 */
export class ChangeRelay {
  /** Models with a write that the others have not been told of. */
  readonly #unshared = new Set<string>();
  #retry: NodeJS.Timeout | undefined;

  constructor(private readonly parts: RelayParts) {}

  async start(): Promise<void> {
    const { broker, engine } = this.parts;
    await broker.subscribe('*', (event) => this.#receive(event), { remoteOnly: true });
    engine.onChange((change) => change.origin === undefined && this.#share(change));
    this.#retry = setInterval(() => this.#reportUnshared(), RETRY_MS).unref();
  }

  stop(): void {
    clearInterval(this.#retry);
    this.#reportUnshared();
  }

  async #share(change: Change): Promise<void> {
    try {
      await this.parts.broker.publish(crudEvent(activityOf(change)));
    } catch (error) {
      if (!this.#unshared.has(change.model)) this.parts.onError(error);
      this.#unshared.add(change.model);
    }
  }

  #reportUnshared(): void {
    for (const model of this.#unshared) {
      this.parts.broker
        .publish({ type: CHANGES_MISSED, source: 'system', payload: { model } })
        .catch(() => this.#unshared.add(model));
    }
    this.#unshared.clear();
  }

  async #receive(event: BrokerEvent): Promise<void> {
    const { engine, realtime } = this.parts;
    if (event.type === CHANGES_MISSED) {
      // Clears the cache, since those who are closed will read again.
      await engine.announce([]);
      return realtime.interrupt((event.payload as { model: string }).model);
    }
    const change = changeOf(event);
    if (change) await engine.announce([change]);
  }
}
