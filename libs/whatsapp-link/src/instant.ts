import type { Instant } from '@wakit/contracts';

const TOO_LATE = Date.UTC(2200, 0, 1);

/** Null for a time that is missing or absurd. A sender chooses some, and no date could hold them. */
export function plausibleInstant(milliseconds: number): Instant | null {
  return milliseconds >= 1 && milliseconds < TOO_LATE ? Math.round(milliseconds) : null;
}
