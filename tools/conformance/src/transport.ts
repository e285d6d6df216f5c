import type { PageMetadata } from '@wakit/contracts';

/** One request, in the body dialect's terms. Its options and data may be wrong on purpose. */
export interface Call {
  /** The caller's bearer token, if they have one. */
  token?: string | undefined;
  operation: string;
  schema?: string | undefined;
  entity: string;
  id?: unknown;
  data?: unknown;
  options?: object | undefined;
}

export interface Answer {
  ok: boolean;
  data?: unknown;
  metadata?: Partial<PageMetadata> & Record<string, unknown>;
  /** The rest is for errors. A socket has the HTTP code and status in `details`. */
  code?: string;
  status?: number;
  message?: string;
  details?: { code?: string; status?: number };
}

export interface Transport {
  send(call: Call): Promise<Answer>;
  close(): unknown;
}

/** The three differ in the shape of a few results, and headers cannot say all that JSON can. */
export type Envelope = 'body' | 'header' | 'realtime';
