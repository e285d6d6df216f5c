/**
 * What passes between the server and its SQLite processes: one line for each job, and one for each
 * answer, in the same order.
 *
 * A job is its mode, then its SQL, fields and values as JSON, split by tabs. An answer is a row
 * count, a tab and JSON; or `!`, a tab and a {@link Failure}.
 */

export const MODES = {
  /** A statement that must not write. */
  read: 'r',
  /** Any statement, in a transaction of its own. */
  write: 'w',
  /** Any statement, in the open transaction. */
  inTransaction: 't',
  describe: 'd',
  script: 's',
} as const;

export type Mode = (typeof MODES)[keyof typeof MODES];

export const FAILED = '!';

export interface Failure {
  code: string;
  message: string;
}

/** Our own failure codes, beside SQLite's. */
export const NEEDS_WRITER = 'NEEDS_WRITER';
export const RESULT_TOO_LARGE = 'RESULT_TOO_LARGE';

export interface ProcessSettings {
  path: string;
  role: 'reader' | 'writer';
  writable: boolean;
  create: boolean;
  busyTimeoutMs: number;
}

/** The values that JSON cannot carry as they are. */
type Tagged = { integer: string } | { real: string } | { blob: string };

export function packValue(value: unknown): unknown {
  if (typeof value === 'bigint') return { integer: String(value) };
  if (typeof value === 'number') return Number.isFinite(value) ? value : { real: String(value) };
  if (value instanceof Uint8Array) return { blob: Buffer.from(value).toString('base64') };
  return value;
}

export function unpackValue(value: unknown): unknown {
  // The driver binds every number as a real, and 5.0 is not the text '5'.
  if (typeof value === 'boolean' || Number.isSafeInteger(value)) return BigInt(value as number);
  if (typeof value !== 'object' || value === null) return value;
  const tagged = value as Tagged;
  if ('integer' in tagged) return BigInt(tagged.integer);
  if ('real' in tagged) return Number(tagged.real);
  return 'blob' in tagged ? Buffer.from(tagged.blob, 'base64') : JSON.stringify(value);
}
