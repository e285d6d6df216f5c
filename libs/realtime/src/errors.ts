import { type RealtimeErrorBody, type RealtimeErrorCode, WakitError } from '@wakit/contracts';
import { QueryError } from '@wakit/query-spec';
import type { TransportName } from './peer.js';

/** A refusal that goes to the client as it is. */
export class Refusal extends Error {
  constructor(
    readonly code: RealtimeErrorCode,
    message: string,
    readonly remedy?: string,
    readonly status = 400,
  ) {
    super(message);
  }

  get body(): RealtimeErrorBody {
    const { code, message, remedy, status } = this;
    return { code, message, details: { status, remedy } };
  }
}

export class RealtimeError extends WakitError<
  'INVALID_OPTION' | 'MQTT_UNAVAILABLE' | 'MQTT_BACKLOG' | 'CLOSED'
> {
  override readonly name = 'RealtimeError';
}

export function invalidOption(name: string, expected: string): RealtimeError {
  return new RealtimeError('INVALID_OPTION', `The option "${name}" is not valid.`, {
    kind: 'usage',
    remedy: `Give ${expected}.`,
  });
}

/** The protocol has fewer codes on a socket than over HTTP. The rest become the operation's. */
const SOCKET_CODES: Partial<Record<string, RealtimeErrorCode>> = {
  unauthorized: 'unauthorized',
  forbidden: 'unauthorized',
  delete_forbidden: 'unauthorized',
  hook_error: 'hook_error',
  invalid_operation: 'invalid_operation',
  invalid_request: 'validation_error',
  invalid_data: 'validation_error',
  invalid_preload: 'validation_error',
  invalid_preload_where: 'validation_error',
  missing_id: 'validation_error',
  cursor_error: 'validation_error',
  validation_error: 'validation_error',
};

function operationCode(operation: unknown, transport: TransportName): RealtimeErrorCode {
  if (operation === 'create' || operation === 'update' || operation === 'delete') {
    return `${operation}_error`;
  }
  if (operation !== 'meta') return 'read_error';
  return transport === 'mqtt' ? 'meta_error' : 'invalid_model';
}

export const isForClients = (error: unknown): boolean =>
  error instanceof Refusal || error instanceof QueryError;

/** What a client is told. The text of an unexpected error stays on the server. */
export function errorBody(
  error: unknown,
  operation: unknown,
  transport: TransportName,
): RealtimeErrorBody {
  if (error instanceof Refusal) return error.body;
  const fallback = operationCode(operation, transport);
  if (!(error instanceof QueryError)) {
    const details = { code: 'internal_error', status: 500 };
    return { code: fallback, message: 'The server failed to handle the message.', details };
  }
  const { code, message, status, remedy, details } = error;
  const unknownModel = code === 'not_found' && details?.model !== undefined;
  return {
    code: unknownModel ? 'model_not_found' : (SOCKET_CODES[code] ?? fallback),
    message,
    details: { ...details, code, status, remedy },
  };
}
