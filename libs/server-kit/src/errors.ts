import { WakitError, type WakitErrorOptions } from '@wakit/contracts';

export type ServerErrorCode =
  | 'CONFIG_INVALID'
  | 'INSECURE_ADDRESS'
  | 'INVALID_ADDRESS'
  | 'BLACKLIST_FULL'
  | 'LISTEN_FAILED'
  | 'LISTENER_EXISTS'
  | 'TLS_INVALID'
  | 'ACME_FAILED'
  | 'TRACING_UNAVAILABLE'
  | 'SHUTDOWN_TIMEOUT';

/** A failure to configure, start or stop a server. */
export class ServerError extends WakitError<ServerErrorCode> {
  override readonly name = 'ServerError';

  constructor(code: ServerErrorCode, message: string, options: WakitErrorOptions = {}) {
    super(code, message, { kind: 'usage', ...options });
  }
}

export interface HttpErrorOptions extends WakitErrorOptions {
  headers?: Readonly<Record<string, string>>;
}

/** Thrown by a route or an authenticator to answer `{"error": code, "message", "remedy"}`. */
export class HttpError extends WakitError {
  override readonly name = 'HttpError';
  readonly headers: Readonly<Record<string, string>>;

  constructor(
    readonly status: number,
    code: string,
    message: string,
    options: HttpErrorOptions = {},
  ) {
    super(code, message, { kind: status < 500 ? 'usage' : 'unexpected', ...options });
    this.headers = options.headers ?? {};
  }
}
