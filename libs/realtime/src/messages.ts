import type { RealtimeRequest, RealtimeResponse } from '@wakit/contracts';
import { Refusal } from './errors.js';

const MAX_ID_LENGTH = 256;
const REQUEST_OPERATIONS: unknown[] = ['read', 'create', 'update', 'delete', 'meta'];
const SUBSCRIPTION_OPERATIONS: unknown[] = ['subscribe', 'unsubscribe'];
const UTF8 = new TextDecoder('utf-8', { fatal: true });

/** A response without what every response has. */
export type Reply = Pick<RealtimeResponse, 'data' | 'metadata' | 'error'>;

export type Fields = Record<string, unknown>;

export const isObject = (value: unknown): value is Fields =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

const invalid = (message: string, remedy?: string): Refusal =>
  new Refusal('invalid_message', message, remedy);

/** Go clients send an empty string or null for a field that they leave out. */
const isGiven = (value: unknown): boolean => value !== undefined && value !== null && value !== '';

export function decodeMessage(bytes: Uint8Array, maxBytes: number): Fields {
  if (bytes.length > maxBytes) {
    throw invalid(`The message is over ${maxBytes} bytes.`, 'Send it in parts, or over HTTP.');
  }
  let fields: unknown;
  try {
    fields = JSON.parse(UTF8.decode(bytes));
  } catch {
    throw invalid('The message is not JSON in UTF-8.');
  }
  if (!isObject(fields)) throw invalid('The message is not a JSON object.');
  return fields;
}

/** The id to answer with: empty if the message has no usable one. */
export function idOf({ id }: Fields): string | number {
  const usable = typeof id === 'number' || (typeof id === 'string' && id.length <= MAX_ID_LENGTH);
  return usable ? id : '';
}

function checkOperation({ type, operation }: Fields): void {
  if (!isGiven(operation)) throw invalid('The message has no operation.');
  if (type === 'request' && !REQUEST_OPERATIONS.includes(operation)) {
    const remedy = `Choose from ${REQUEST_OPERATIONS.join(', ')}.`;
    throw new Refusal('invalid_operation', 'The operation is unknown.', remedy);
  }
  if (type === 'subscription' && !SUBSCRIPTION_OPERATIONS.includes(operation)) {
    const remedy = 'Choose subscribe or unsubscribe.';
    throw new Refusal('invalid_subscription_operation', 'The operation is unknown.', remedy);
  }
}

/** Checks the envelope. The engine checks ids, data and options. */
export function parseRequest(fields: Fields): RealtimeRequest {
  const { type, operation, schema, entity, data, options } = fields;
  if (!isGiven(type)) throw invalid('The message has no type.');
  if (type !== 'request' && type !== 'subscription') {
    const remedy = 'Choose request, subscription or ping.';
    throw new Refusal('invalid_message_type', 'The type of the message is unknown.', remedy);
  }
  if (idOf(fields) === '') {
    throw invalid('The message has no id.', `Give a number, or up to ${MAX_ID_LENGTH} characters.`);
  }
  checkOperation(fields);
  if (operation !== 'unsubscribe' && (typeof entity !== 'string' || entity === '')) {
    throw invalid('The message names no entity.');
  }
  if (isGiven(schema) && typeof schema !== 'string') throw invalid('The schema is not a name.');

  const subscriptionId = [fields.subscription_id, isObject(data) && data.subscription_id].find(
    (id) => isGiven(id) && (typeof id === 'string' || typeof id === 'number'),
  ) as string | number | undefined;
  return {
    ...fields,
    schema: isGiven(schema) ? schema : undefined,
    record_id: isGiven(fields.record_id) ? fields.record_id : undefined,
    data: data ?? undefined,
    options: options ?? undefined,
    subscription_id: subscriptionId?.toString(),
  } as RealtimeRequest;
}

export function responseText(id: string | number, reply: Reply): string {
  const timestamp = new Date().toISOString();
  return JSON.stringify({ id, type: 'response', success: !reply.error, ...reply, timestamp });
}

export function pongText(id: string | number, withSuccess: boolean): string {
  const timestamp = new Date().toISOString();
  return JSON.stringify({ id, type: 'pong', success: withSuccess || undefined, timestamp });
}
