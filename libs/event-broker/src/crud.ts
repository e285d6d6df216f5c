import type { EventBroker } from './broker.js';
import type { EventDraft } from './events.js';

export type CrudOperation = 'create' | 'read' | 'update' | 'delete';

/** A finished operation on a table. Report a write only once it is committed. */
export interface CrudActivity {
  operation: CrudOperation;
  schema: string;
  entity: string;
  /** The entity unless given. */
  table?: string;
  /** The row's primary key, for an update or delete. */
  id?: unknown;
  /** The stored row, or the result of a read. */
  data?: unknown;
  user?: {
    id?: string | number;
    name?: string;
    email?: string;
    roles?: readonly string[];
    sessionId?: string;
  };
  metadata?: Record<string, unknown>;
}

/** Which operations become events: all but `read` unless given. */
export type CrudCaptureOptions = Partial<Record<CrudOperation, boolean>>;

/** Table names may hold what a segment of a type cannot. */
const segment = (name: string): string => name.replace(/[.*\s\p{Cc}]/gu, '_') || '_';

function payloadOf({ operation, id, data }: CrudActivity): unknown {
  if (operation === 'update') return { id, data };
  return operation === 'delete' ? { id } : data;
}

/** The `schema.entity.operation` event of an operation, for a caller who publishes it. */
export function crudEvent(activity: CrudActivity): EventDraft {
  const { operation, schema, entity, table = entity, user = {} } = activity;
  return {
    source: 'database',
    type: `${segment(schema)}.${segment(entity)}.${operation}`,
    schema,
    entity,
    operation,
    payload: payloadOf(activity),
    user_id: user.id,
    session_id: user.sessionId,
    metadata: {
      table_name: table,
      user_name: user.name,
      user_email: user.email,
      user_roles: user.roles,
      ...activity.metadata,
    },
  };
}

/** Gives a function that publishes `schema.entity.operation` events. It never fails its caller. */
export function crudCapture(
  broker: EventBroker,
  options: CrudCaptureOptions = {},
): (activity: CrudActivity) => void {
  return (activity) => {
    const wanted = options[activity.operation] ?? activity.operation !== 'read';
    if (wanted) broker.emit(crudEvent(activity));
  };
}
