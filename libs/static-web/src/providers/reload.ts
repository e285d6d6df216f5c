import { errorMessage } from '@wakit/contracts';
import { StaticWebError } from '../errors.js';
import type { Provider } from './provider.js';

/** Tries every provider, then throws `RELOAD_FAILED` with all the failures under their labels. */
export async function reloadAll(providers: [label: string, Provider][]): Promise<void> {
  const outcomes = await Promise.allSettled(providers.map(async ([, item]) => item.reload?.()));
  const failures = outcomes.flatMap((outcome, index) =>
    outcome.status === 'rejected'
      ? [{ label: providers[index]?.[0], error: outcome.reason as unknown }]
      : [],
  );
  if (failures.length === 0) return;
  const lines = failures.map(({ label, error }) => `  ${label}: ${errorMessage(error)}`);
  throw new StaticWebError('RELOAD_FAILED', `Could not reload:\n${lines.join('\n')}`, {
    remedy: 'Their earlier content is still served. Mend them and reload again.',
    cause: new AggregateError(failures.map(({ error }) => error)),
  });
}
