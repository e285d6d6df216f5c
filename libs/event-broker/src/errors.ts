import { WakitError } from '@wakit/contracts';

/** The two in lower case are ResolveSpec's own. */
export type BrokerErrorCode =
  | 'queue_full'
  | 'worker_pool_stopped'
  | 'INVALID_OPTION'
  | 'INVALID_EVENT'
  | 'INVALID_PATTERN'
  | 'EVENT_TOO_LARGE'
  | 'HANDLER_FAILED'
  | 'NO_HANDLER'
  | 'NOT_A_DEAD_LETTER'
  | 'PROVIDER_UNAVAILABLE'
  | 'FORMAT_TOO_NEW';

export class BrokerError extends WakitError<BrokerErrorCode> {
  override readonly name = 'BrokerError';
}

export function invalidOption(name: string, expected: string): BrokerError {
  return new BrokerError('INVALID_OPTION', `The option "${name}" is not valid.`, {
    kind: 'usage',
    remedy: `Give ${expected}.`,
  });
}

export function wholeNumber(name: string, value: number, least = 1): number {
  if (Number.isSafeInteger(value) && value >= least) return value;
  throw invalidOption(name, `a whole number of at least ${least}`);
}

export function queueFull(waiting: number): BrokerError {
  return new BrokerError('queue_full', `${waiting} events are already waiting.`, {
    remedy: 'Publish more slowly, or raise queueSize or workers.',
  });
}

/** The version of what providers store: their tables, keys and entries. */
export const FORMAT = 1;

export function checkFormat(found: number): void {
  if (found <= FORMAT) return;
  throw new BrokerError(
    'FORMAT_TOO_NEW',
    `The event store has format ${found}, and this release reads up to ${FORMAT}.`,
    { kind: 'unsupported', remedy: 'Upgrade wakit.' },
  );
}

export function requiredText(name: string, value: string): string {
  if (typeof value === 'string' && value.trim() !== '') return value.trim();
  throw invalidOption(name, 'a text that is not empty');
}
