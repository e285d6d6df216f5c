import type { QueryFilter, QueryOptions, QueryPreload, QueryRow } from '@wakit/contracts';
import { QueryClientError } from './errors.js';
import type { Filter, Preload, Query, Selection, Shape } from './query.js';

function wireFilter(filter: Filter<QueryRow>): QueryFilter {
  const operator = 'custom' in filter ? filter.custom : filter.operator;
  const value = 'value' in filter ? filter.value : undefined;
  // JSON would drop it, and a server could take the gap for null.
  if (value === undefined && 'operator' in filter && !operator.startsWith('is_')) {
    throw new QueryClientError('INVALID_QUERY', `The filter on ${filter.column} has no value.`, {
      remedy: 'Give it one, or leave the filter out.',
    });
  }
  return { column: filter.column, operator, value };
}

function wireFilters(filters: Selection<QueryRow>['filters']): QueryFilter[] | undefined {
  return filters?.flatMap((filter) => {
    if (!('or' in filter)) return wireFilter(filter);
    const [first, ...others] = filter.or.map(wireFilter);
    if (!first) {
      throw new QueryClientError('INVALID_QUERY', 'An "or" group is empty.', {
        remedy: 'Give it a filter, or leave the group out.',
      });
    }
    return [first, ...others.map((other) => ({ ...other, logic_operator: 'OR' as const }))];
  });
}

function wirePreloads(preloads: Shape<QueryRow>['preload']): QueryPreload[] | undefined {
  if (!preloads) return undefined;
  return Object.entries(preloads).flatMap(([relation, preload]) => {
    if (!preload) return [];
    const options = preload === true ? {} : preload;
    const { recursive, computed } = options;
    return { relation, ...sharedOptions(options), recursive, computed_ql: computed };
  });
}

function sharedOptions(query: Omit<Preload<QueryRow>, 'computed'>): QueryOptions & QueryPreload {
  return {
    columns: query.columns?.slice(),
    omit_columns: query.omitColumns?.slice(),
    filters: wireFilters(query.filters),
    sort: query.sort?.map((key) =>
      key.startsWith('-')
        ? { column: key.slice(1), direction: 'desc' }
        : { column: key, direction: 'asc' },
    ),
    limit: query.limit,
    offset: query.offset,
    preload: wirePreloads(query.preload),
  };
}

/** A query as the body dialect spells it. */
export function wireOptions(typed: object): QueryOptions {
  const query = typed as Query<QueryRow>;
  return {
    ...sharedOptions(query),
    cursor_forward: query.after,
    cursor_backward: query.before,
    computedColumns:
      query.computed &&
      Object.entries(query.computed).map(([name, expression]) =>
        expression === true ? { name } : { name, expression },
      ),
    customOperators: query.conditions?.map((each) =>
      typeof each === 'string'
        ? { name: each, sql: each }
        : { condition: each.condition, values: [...each.values] },
    ),
    search_columns: query.searchColumns?.slice(),
    distinct: query.distinct,
    skip_count: query.skipCount,
    skip_cache: query.skipCache,
  };
}

/** JSON in which a bigint keeps its digits, and which refuses what would quietly become null. */
export function toJson(value: unknown): string {
  return JSON.stringify(value, function (this: Record<string, unknown>, key, item: unknown) {
    if (typeof item === 'bigint') return String(item);
    const original = this[key];
    const number = original instanceof Date ? original.getTime() : item;
    if (typeof number !== 'number' || Number.isFinite(number)) return item;
    throw new QueryClientError('INVALID_QUERY', `"${key}" is ${String(original)}.`, {
      remedy: 'Give a finite number or a valid date.',
    });
  });
}
