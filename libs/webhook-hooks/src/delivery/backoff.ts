const MINUTE = 60;
const HOUR = 3600;

/** Seconds between attempts: fifteen attempts over about three days. */
export const DEFAULT_RETRY_SECONDS: readonly number[] = [
  ...[1, 2, 5, 10, 30],
  ...[2, 5, 30].map((minutes) => minutes * MINUTE),
  ...[2, 5, 10, 14, 20, 24].map((hours) => hours * HOUR),
];

const JITTER = 0.2;
const LONGEST_RETRY_AFTER_MS = 24 * HOUR * 1000;

/** How long a `Retry-After` header asks to wait, up to a day; 0 if it is missing or unreadable. */
export function retryAfterMs(header: string | undefined, now: number): number {
  const text = header?.trim() ?? '';
  const wait = /^\d+$/.test(text) ? Number(text) * 1000 : Date.parse(text) - now;
  return wait > 0 ? Math.min(wait, LONGEST_RETRY_AFTER_MS) : 0;
}

/** The wait after a number of failures in a row, or null when it is time to give up. */
export function retryDelayMs(
  schedule: readonly number[],
  failures: number,
  random: () => number = Math.random,
): number | null {
  const seconds = schedule[failures - 1];
  if (seconds === undefined) return null;
  return Math.round(seconds * 1000 * (1 + JITTER * (2 * random() - 1)));
}
