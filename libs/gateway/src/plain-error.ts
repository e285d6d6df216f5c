import { toWakitError, WakitError } from '@wakit/contracts';

/** An error as it travels to another thread or instance. */
export type PlainError = Pick<WakitError, 'code' | 'message' | 'remedy' | 'kind'>;

export function toPlainError(thrown: unknown): PlainError {
  const { code, message, remedy, kind } = toWakitError(thrown);
  return { code, message, remedy, kind };
}

export function fromPlainError(error: PlainError): WakitError {
  return new WakitError(error.code, error.message, error);
}
