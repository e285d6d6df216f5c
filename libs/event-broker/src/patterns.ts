import { BrokerError } from './errors.js';

export const MAX_NAME_LENGTH = 255;

const PATTERN_SEGMENT = /^(?:\*|[^*\s\p{Cc}]+)$/u;

/** `*` alone matches every type. Otherwise `*` stands for exactly one segment. */
export function matchesPattern(pattern: string, type: string): boolean {
  if (pattern === '*' || pattern === type) return true;
  if (!pattern.includes('*')) return false;
  const wanted = pattern.split('.');
  const found = type.split('.');
  return (
    wanted.length === found.length &&
    wanted.every((segment, index) => segment === '*' || segment === found[index])
  );
}

export function checkPattern(pattern: string): void {
  const valid =
    typeof pattern === 'string' &&
    pattern.length <= MAX_NAME_LENGTH &&
    pattern.split('.').every((segment) => PATTERN_SEGMENT.test(segment));
  if (valid) return;
  throw new BrokerError('INVALID_PATTERN', `${JSON.stringify(pattern)} is not a pattern.`, {
    kind: 'usage',
    remedy: 'Join names with dots, with * for one whole segment, as in lib.*.create.',
  });
}
