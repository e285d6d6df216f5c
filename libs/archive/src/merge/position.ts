import type { Instant } from '@wakit/contracts';

/** How long after its own time a message may be shown. A wrong clock misplaces no more than this. */
const MAX_DELAY = 86_400_000 * 1000;

/** The first position in a chat that can hold a message sent at `instant`. */
export function positionAt(instant: Instant): number {
  return instant * 1000;
}

/** The last position that can hold a message sent at `instant`. */
export function lastPositionAt(instant: Instant): number {
  return positionAt(instant) + MAX_DELAY + 1;
}

/**
 * Places a message by its time, so that sources interleave, but after the one that the phone shows
 * before it: incoming times are whole seconds, and some messages arrive late.
 */
export function nextPosition(previous: number | undefined, timestamp: Instant | null): number {
  if (timestamp === null) return (previous ?? 0) + 1;
  const own = positionAt(timestamp);
  return previous !== undefined && previous >= own && previous - own <= MAX_DELAY
    ? previous + 1
    : own;
}
