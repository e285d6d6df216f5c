import { misconfigured } from './errors.js';

export interface QueryLimits {
  /** Rows in a page. A longer one is cut short, and says so. */
  maxPageSize: number;
  /** Filters, conditions, sort keys and computed columns in a request, preloads included. */
  maxFilters: number;
  /** Values in one `in` list or one list of ids. */
  maxListValues: number;
  maxPreloads: number;
  /** Levels of preloads below the root. Recursion has its own eight levels. */
  maxPreloadDepth: number;
  /** Related rows in one response. */
  maxPreloadRows: number;
  maxWriteDepth: number;
  /** Records in one write, nested ones included. */
  maxWriteRecords: number;
  /** Characters in an expression or a pattern. */
  maxExpressionLength: number;
}

export const DEFAULT_LIMITS: Readonly<QueryLimits> = {
  maxPageSize: 10_000,
  maxFilters: 100,
  maxListValues: 1000,
  maxPreloads: 32,
  maxPreloadDepth: 8,
  maxPreloadRows: 100_000,
  maxWriteDepth: 16,
  maxWriteRecords: 10_000,
  maxExpressionLength: 4000,
};

export function resolveLimits(given: Partial<QueryLimits> = {}): QueryLimits {
  const limits = { ...DEFAULT_LIMITS };
  for (const [name, value] of Object.entries(given)) {
    if (value === undefined) continue;
    if (!Object.hasOwn(limits, name)) {
      throw misconfigured(`There is no limit "${name}".`, `Use ${Object.keys(limits).join(', ')}.`);
    }
    if (!Number.isSafeInteger(value) || value < 1) {
      throw misconfigured(`The limit ${name} is ${value}.`, 'Give a whole number above 0.');
    }
    limits[name as keyof QueryLimits] = value;
  }
  return limits;
}
