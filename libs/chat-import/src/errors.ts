import { type ErrorKind, WakitError } from '@wakit/contracts';

const KINDS = {
  UNKNOWN_SOURCE: 'unsupported',
  ENCRYPTED_SOURCE: 'unsupported',
  SOURCE_TOO_LARGE: 'unsupported',
  UNSUPPORTED_INCREMENT: 'unsupported',
  SEVERAL_CHATS: 'unsupported',
  AMBIGUOUS_DATES: 'unsupported',
  AMBIGUOUS_ENCODING: 'unsupported',
  COUNTRY_NEEDED: 'unsupported',
  DAMAGED_DATABASE: 'damaged',
  DAMAGED_INCREMENT: 'damaged',
  DAMAGED_ZIP: 'damaged',
  DAMAGED_CSV: 'damaged',
  UNKNOWN_COUNTRY: 'usage',
  UNKNOWN_ENCODING: 'usage',
  UNKNOWN_SENDER: 'usage',
} as const satisfies Record<string, ErrorKind>;

export type ImportErrorCode = keyof typeof KINDS;

export class ImportError extends WakitError<ImportErrorCode> {
  override readonly name = 'ImportError';

  constructor(code: ImportErrorCode, message: string, remedy: string, cause?: unknown) {
    super(code, message, { kind: KINDS[code], remedy, ...(cause !== undefined && { cause }) });
  }
}

export const TRY_SALVAGE = 'Add --salvage to import all that can still be read.';
