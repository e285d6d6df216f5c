import { WakitError, type WakitErrorOptions } from '@wakit/contracts';

export type StaticWebErrorCode =
  | 'INVALID_OPTION'
  | 'MOUNT_EXISTS'
  | 'MOUNT_NOT_FOUND'
  | 'FOLDER_NOT_FOUND'
  | 'ZIP_INVALID'
  | 'FILE_CHANGED'
  | 'RELOAD_FAILED';

export class StaticWebError extends WakitError<StaticWebErrorCode> {
  override readonly name = 'StaticWebError';

  constructor(code: StaticWebErrorCode, message: string, options: WakitErrorOptions = {}) {
    super(code, message, { kind: 'usage', ...options });
  }
}
