import { StaticWebError } from './errors.js';
import { cleanExtension, extensionOf } from './paths.js';

/** Paths start with `/` and are those of the file served, within its mount. */
export interface CachePolicy {
  /** In seconds. */
  getCacheTime(path: string): number;
  getCacheHeaders(path: string): Readonly<Record<string, string>>;
}

const NO_CACHE_HEADERS = {
  'Cache-Control': 'no-cache, no-store, must-revalidate',
  Pragma: 'no-cache',
  Expires: '0',
};

function wholeSeconds(seconds: number): number {
  if (Number.isSafeInteger(seconds)) return seconds;
  throw new StaticWebError('INVALID_OPTION', `${seconds} is not a cache time.`, {
    remedy: 'Give a whole number of seconds.',
  });
}

function timedPolicy(getCacheTime: (path: string) => number): CachePolicy {
  return {
    getCacheTime,
    getCacheHeaders(path) {
      const seconds = getCacheTime(path);
      return seconds > 0 ? { 'Cache-Control': `public, max-age=${seconds}` } : NO_CACHE_HEADERS;
    },
  };
}

/** One lifetime for every file. */
export function simpleCache(seconds: number): CachePolicy {
  wholeSeconds(seconds);
  return timedPolicy(() => seconds);
}

/** Lifetimes by extension, such as `{ '.js': 86400 }`, and one for all other files. */
export function extensionCache(
  rules: Readonly<Record<string, number>>,
  defaultSeconds: number,
): CachePolicy {
  wholeSeconds(defaultSeconds);
  const byExtension = new Map(
    Object.entries(rules).map(([name, seconds]) => [cleanExtension(name), wholeSeconds(seconds)]),
  );
  return timedPolicy((path) => byExtension.get(extensionOf(path)) ?? defaultSeconds);
}

/** Browsers store nothing. */
export function noCache(): CachePolicy {
  return simpleCache(0);
}

/** Browsers keep a copy, but ask each time whether it is current. */
export function revalidate(): CachePolicy {
  return { getCacheTime: () => 0, getCacheHeaders: () => ({ 'Cache-Control': 'no-cache' }) };
}
