import {
  QUERY_ERROR_STATUS,
  type QueryErrorBody,
  type QueryErrorCode,
  WakitError,
} from '@wakit/contracts';

export interface QueryErrorOptions {
  /** Default: the code's usual HTTP status. */
  status?: number;
  remedy?: string;
  details?: Record<string, unknown>;
  cause?: unknown;
}

/** A refused or failed request. All of it but `cause` is sent to the client. */
export class QueryError extends WakitError<QueryErrorCode> {
  override readonly name = 'QueryError';
  readonly status: number;
  readonly details: Record<string, unknown> | undefined;

  constructor(code: QueryErrorCode, message: string, options: QueryErrorOptions = {}) {
    const status = options.status ?? QUERY_ERROR_STATUS[code];
    super(code, message, { ...options, kind: status < 500 ? 'usage' : 'unexpected' });
    this.status = status;
    this.details = options.details;
  }

  toJSON(): QueryErrorBody {
    const { code, message, remedy, details } = this;
    return { code, message, ...(remedy && { detail: remedy }), ...(details && { details }) };
  }
}

export type DatabaseErrorCode =
  | 'DATABASE_UNAVAILABLE'
  | 'DATABASE_READ_ONLY'
  | 'DATABASE_TIMEOUT'
  | 'DATABASE_NO_TABLE'
  | 'DATABASE_BAD_VALUE'
  | 'DATABASE_RESULT_TOO_LARGE'
  | 'DATABASE_UNIQUE'
  | 'DATABASE_FOREIGN_KEY'
  | 'DATABASE_NOT_NULL'
  | 'DATABASE_CHECK'
  | 'DATABASE_FAILED';

/** A driver's failure, under the same code on both databases. Its message never reaches clients. */
export class DatabaseError extends WakitError<DatabaseErrorCode> {
  override readonly name = 'DatabaseError';
}

export function invalid(message: string, remedy?: string): QueryError {
  return new QueryError('validation_error', message, { remedy });
}

export function recordNotFound(): QueryError {
  return new QueryError('not_found', 'Record not found');
}

/** A mistake in the server's own models or settings. */
export function misconfigured(message: string, remedy: string): WakitError<'QUERY_SETUP_INVALID'> {
  return new WakitError('QUERY_SETUP_INVALID', message, { kind: 'usage', remedy });
}

/** A client's value as it may appear in a message: quoted and short. */
export function quoted(value: unknown): string {
  if (typeof value === 'object' && value !== null) return Array.isArray(value) ? '[…]' : '{…}';
  const text = typeof value === 'string' ? JSON.stringify(value) : String(value);
  return text.length > 80 ? `${text.slice(0, 78)}…"` : text;
}
