import { type AccountState, errorMessage } from '@wakit/contracts';
import type { AccountOptions } from './account.js';

/** Logs only an error's message: its other fields can hold keys. */
export function warn({ logger }: AccountOptions, message: string, error?: unknown): void {
  logger?.warn(error === undefined ? {} : { error: errorMessage(error) }, message);
}

/** Calls `onState`. A listener that throws or rejects does not harm the account. */
export function announce(options: AccountOptions, state: AccountState): void {
  const call = async (): Promise<void> => options.onState?.(state);
  call().catch((error: unknown) => warn(options, 'A state listener failed.', error));
}
