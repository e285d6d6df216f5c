import { WakitError } from '@wakit/contracts';

export type ImportErrorCode = 'UNKNOWN_SOURCE' | 'DAMAGED_DATABASE';

export class ImportError extends WakitError<ImportErrorCode> {
  override readonly name = 'ImportError';
}
