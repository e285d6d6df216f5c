import { type QueryErrorCode, type RealtimeErrorCode, WakitError } from '@wakit/contracts';

/** Lower-case codes come from the server, and upper-case ones from the client itself. */
export type QueryClientErrorCode =
  | QueryErrorCode
  | RealtimeErrorCode
  | 'NETWORK_ERROR'
  | 'BAD_RESPONSE'
  | 'TIMEOUT'
  | 'CLOSED'
  | 'INVALID_QUERY';

interface Particulars {
  status?: number;
  remedy?: string;
  details?: Record<string, unknown>;
  cause?: unknown;
}

export class QueryClientError extends WakitError<QueryClientErrorCode> {
  override readonly name = 'QueryClientError';
  /** The HTTP status, or over a socket the one that the failure would have had. */
  readonly status: number | undefined;
  readonly details: Record<string, unknown> | undefined;

  constructor(code: QueryClientErrorCode, message: string, particulars: Particulars = {}) {
    const { status, details, ...rest } = particulars;
    const callersFault = code === 'INVALID_QUERY' || (status !== undefined && status < 500);
    super(code, message, { ...rest, kind: callersFault ? 'usage' : 'unexpected' });
    this.status = status;
    this.details = details;
  }
}
