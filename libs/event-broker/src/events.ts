import { randomUUID } from 'node:crypto';
import { type BrokerEvent, errorMessage, EVENT_SOURCES } from '@wakit/contracts';
import { BrokerError } from './errors.js';
import { MAX_NAME_LENGTH } from './patterns.js';

type Chosen = 'id' | 'source' | 'payload' | 'user_id' | 'session_id' | 'metadata';
type Derived = 'schema' | 'entity' | 'operation';

/** What a publisher gives. Schema, entity and operation default to the type's last segments. */
export type EventDraft<Payload = unknown> = { type: string } & Partial<
  Pick<BrokerEvent<Payload>, Chosen | Derived>
>;

const TYPE = /^[^.*\s\p{Cc}]+(?:\.[^.*\s\p{Cc}]+)*$/u;
const CONTROL_CHARACTER = /\p{Cc}/u;
const REQUIRED_FIELDS = ['id', 'type', 'instance_id'] as const;
const NAME_FIELDS = [...REQUIRED_FIELDS, 'schema', 'entity', 'operation'] as const;

const invalid = (message: string, remedy: string): BrokerError =>
  new BrokerError('INVALID_EVENT', message, { kind: 'usage', remedy });

export function createEvent<Payload>(
  draft: EventDraft<Payload>,
  instanceId: string,
): BrokerEvent<Payload> {
  const segments = String(draft.type).split('.');
  return {
    id: draft.id ?? randomUUID(),
    source: draft.source ?? 'internal',
    type: draft.type,
    status: 'pending',
    retry_count: 0,
    payload: draft.payload ?? (null as Payload),
    user_id: draft.user_id ?? null,
    session_id: draft.session_id ?? null,
    instance_id: instanceId,
    schema: draft.schema ?? segments.at(-3) ?? '',
    entity: draft.entity ?? segments.at(-2) ?? '',
    operation: draft.operation ?? segments.at(-1) ?? '',
    created_at: new Date().toISOString(),
    metadata: draft.metadata ?? {},
  };
}

const isName = (value: unknown): boolean =>
  typeof value === 'string' && value.length <= MAX_NAME_LENGTH && !CONTROL_CHARACTER.test(value);

/** Checked one by one, so that an event which a store would refuse cannot fail a whole batch. */
function checkEvent(event: BrokerEvent): void {
  const field =
    REQUIRED_FIELDS.find((name) => !event[name]) ??
    NAME_FIELDS.find((name) => !isName(event[name])) ??
    (isName(String(event.user_id)) ? undefined : 'user_id');
  if (field) {
    throw invalid(
      `The event's ${field} is missing or not valid.`,
      `Give one line of text, of at most ${MAX_NAME_LENGTH} characters.`,
    );
  }
  if (!TYPE.test(event.type)) {
    throw invalid(
      `${JSON.stringify(event.type)} is not an event type.`,
      'Join names with dots, without spaces or *, as in message.received.',
    );
  }
  if (!EVENT_SOURCES.includes(event.source)) {
    throw invalid(
      `${JSON.stringify(event.source)} is not an event source.`,
      `Choose from ${EVENT_SOURCES.join(', ')}.`,
    );
  }
}

/** The event as JSON. Throws unless every provider can store it. */
export function encodeEvent(event: BrokerEvent, maxBytes: number): string {
  checkEvent(event);
  let json: string;
  try {
    json = JSON.stringify(event);
  } catch (error) {
    throw invalid(
      `The event ${event.type} is not JSON: ${errorMessage(error)}`,
      'Publish plain data, without cycles or bigints.',
    );
  }
  // A UTF-16 unit is at most three bytes, which spares most events the count.
  if (json.length * 3 > maxBytes && Buffer.byteLength(json) > maxBytes) {
    throw new BrokerError('EVENT_TOO_LARGE', `The event ${event.type} is over ${maxBytes} bytes.`, {
      kind: 'usage',
      remedy: 'Publish a reference to the data, or raise maxEventBytes.',
    });
  }
  return json;
}
