import type { BrokerEvent } from '@wakit/contracts';
import { invalidOption } from './errors.js';
import { checkPattern, matchesPattern } from './patterns.js';
import type { EventFilter } from './provider.js';

/** The event fields that a filter fixes, with their values as text. */
export function fixedFields(filter: EventFilter): [field: keyof BrokerEvent, value: string][] {
  const { source, status, schema, entity, operation, userId, instanceId } = filter;
  const fields = {
    source,
    status,
    schema,
    entity,
    operation,
    user_id: userId,
    instance_id: instanceId,
  };
  return Object.entries(fields)
    .filter(([, value]) => value !== undefined)
    .map(([field, value]) => [field as keyof BrokerEvent, String(value)]);
}

function isoTime(name: string, time: Date | undefined): string | undefined {
  if (time === undefined) return undefined;
  if (!(time instanceof Date) || Number.isNaN(time.getTime())) throw invalidOption(name, 'a Date');
  return time.toISOString();
}

export function compileFilter(filter: EventFilter): (event: BrokerEvent) => boolean {
  const fixed = fixedFields(filter);
  const { pattern = '*' } = filter;
  checkPattern(pattern);
  const since = isoTime('since', filter.since);
  const until = isoTime('until', filter.until);
  return (event) =>
    fixed.every(
      ([field, value]) => (event[field] as string | number | null)?.toString() === value,
    ) &&
    matchesPattern(pattern, event.type) &&
    (since === undefined || event.created_at >= since) &&
    (until === undefined || event.created_at < until);
}
