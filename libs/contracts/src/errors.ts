/** The broad cause of a failure. Commands turn it into their exit code. */
export type ErrorKind =
  'unexpected' | 'usage' | 'wrong-key' | 'damaged' | 'unsupported' | 'device' | 'verification';

export interface WakitErrorOptions {
  kind?: ErrorKind;
  /** What the user can do about it, as a sentence. */
  remedy?: string;
  cause?: unknown;
}

/** The shape of every error that wakit throws on purpose. Codes are public API. */
export class WakitError<Code extends string = string> extends Error {
  override readonly name: string = 'WakitError';
  readonly kind: ErrorKind;
  readonly remedy: string | undefined;

  constructor(
    readonly code: Code,
    message: string,
    options: WakitErrorOptions = {},
  ) {
    super(message, 'cause' in options ? { cause: options.cause } : undefined);
    this.kind = options.kind ?? 'unexpected';
    this.remedy = options.remedy;
  }
}

// A program can hold two copies of this library, and `instanceof` knows only its own.
const BRAND = Symbol.for('wakit.error');
Object.defineProperty(WakitError.prototype, BRAND, { value: true });

export const EXIT_CODES: Readonly<Record<ErrorKind, number>> = {
  unexpected: 1,
  usage: 2,
  'wrong-key': 3,
  damaged: 4,
  unsupported: 5,
  device: 6,
  verification: 7,
};

type Explanation = [problem: string, remedy: string, kind: ErrorKind];

const DISK_FULL: Explanation = ['The disk is full', 'Free some space and try again.', 'unexpected'];
const DENIED: Explanation = ['Permission denied', 'Check its owner and mode.', 'usage'];
const READ_ONLY: Explanation = ['That place is read-only', 'Choose a writable folder.', 'usage'];

const SYSTEM_ERRORS: Readonly<Record<string, Explanation>> = {
  ENOENT: ['No such file or folder', 'Check the path.', 'usage'],
  ENOTDIR: ['Part of the path is not a folder', 'Check the path.', 'usage'],
  EISDIR: ['Expected a file but found a folder', 'Name a file.', 'usage'],
  ENAMETOOLONG: ['The name is too long', 'Choose a shorter path.', 'usage'],
  EADDRINUSE: ['The address is already in use', 'Choose another port.', 'usage'],
  EFBIG: [
    'The file is too large for that disk',
    'Use another disk: FAT32 ends at 4 GiB.',
    'unexpected',
  ],
  EACCES: DENIED,
  EPERM: DENIED,
  EROFS: READ_ONLY,
  SQLITE_READONLY: READ_ONLY,
  ENOSPC: DISK_FULL,
  EDQUOT: DISK_FULL,
  SQLITE_FULL: DISK_FULL,
};

/** The `code` of a Node, driver or wakit error, if it has one. */
export function errorCode(error: unknown): string | undefined {
  const code = (error as { code?: unknown } | null | undefined)?.code;
  return typeof code === 'string' ? code : undefined;
}

export function errorMessage(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** Gives anything thrown a cause and, for the common system errors, a remedy. */
export function toWakitError(error: unknown): WakitError {
  if (error instanceof Error && BRAND in error) return error as Error as WakitError;
  const code = errorCode(error) ?? 'UNEXPECTED';
  const known = Object.hasOwn(SYSTEM_ERRORS, code) ? SYSTEM_ERRORS[code] : undefined;
  if (!known) return new WakitError(code, errorMessage(error), { cause: error });
  const [problem, remedy, kind] = known;
  const { path } = error as { path?: string };
  return new WakitError(code, path ? `${problem}: ${path}` : `${problem}.`, {
    kind,
    remedy,
    cause: error,
  });
}
