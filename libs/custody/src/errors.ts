import { WakitError } from '@wakit/contracts';

export type CustodyErrorCode =
  'CUSTODY_BROKEN' | 'CUSTODY_BUSY' | 'CUSTODY_NO_LOG' | 'CUSTODY_TOO_LARGE' | 'CUSTODY_TOO_NEW';

export class CustodyError extends WakitError<CustodyErrorCode> {
  override readonly name = 'CustodyError';
}
