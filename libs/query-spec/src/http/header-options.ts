import type { QueryFilter, QueryOptions, QueryPreload, QuerySort } from '@wakit/contracts';
import { invalid, quoted } from '../errors.js';
import { canonicalOperator } from '../query/operators.js';
import { countOf, listOf, splitList } from '../query/shapes.js';
import { completePattern } from '../values/like.js';
import { callsIn, isFalse, isTrue, type Parameter } from './parameters.js';
import { applyXFiles } from './x-files.js';

/** What the headers ask for: body-dialect options, and the shape of the response. */
export class HeaderRequest {
  readonly options: QueryOptions = {};
  format: 'simple' | 'detail' | 'syncfusion' = 'simple';
  asObject: boolean | undefined;
  readonly orGroup: QueryFilter[] = [];

  constructor(readonly parameters: readonly Parameter[]) {}

  add<Key extends keyof QueryOptions>(key: Key, items: readonly unknown[]): void {
    const list = ((this.options[key] as unknown[] | undefined) ??= []);
    for (const item of items) list.push(item);
  }
}

/** `rest` is what follows the header's prefix, without the dash. */
type Handler = (request: HeaderRequest, value: string, rest: string, parameter: Parameter) => void;

function parseJsonHeader(value: string, name: string): unknown {
  try {
    return JSON.parse(value);
  } catch {
    throw invalid(`${name} must be JSON, not ${quoted(value)}.`);
  }
}

const isJsonList = (value: string): boolean => value.trimStart().startsWith('[');

const parseJsonList = (value: string, name: string): readonly unknown[] =>
  listOf(parseJsonHeader(value, name), name);

/** In a header every kind of search ignores case, and `%` and `_` stay wildcards. */
function filterOf(column: string, spelling: string, value: string): QueryFilter {
  const operator = canonicalOperator(spelling) ?? spelling;
  const pattern = completePattern(value);
  switch (operator) {
    case 'like':
    case 'ilike':
    case 'contains':
      return { column, operator: 'ilike', value: `%${pattern}%` };
    case 'startswith':
      return { column, operator: 'ilike', value: `${pattern}%` };
    case 'endswith':
      return { column, operator: 'ilike', value: `%${pattern}` };
    default:
      return { column, operator, value };
  }
}

function searchFilter(value: string, rest: string, { spelling }: Parameter): QueryFilter {
  const dash = rest.indexOf('-');
  if (dash < 1)
    throw invalid(
      `${quoted(spelling)} must end in an operator and a column.`,
      'Write it as X-SearchOp-gte-year.',
    );
  return filterOf(rest.slice(dash + 1), rest.slice(0, dash), value);
}

const searchAnd: Handler = (request, value, rest, parameter) =>
  request.add('filters', [searchFilter(value, rest, parameter)]);

/** A `-Where` header belongs to the header of the same name. */
const preload: Handler = (request, value, _rest, { name }) => {
  if (name.endsWith('-where') || value.trim() === '') return;
  if (isJsonList(value)) return request.add('preload', parseJsonList(value, 'X-Preload'));
  const wheres = request.parameters.filter((other) => other.name === `${name}-where`);
  const preloads: QueryPreload[] = wheres.map((where) => ({ relation: value, where: where.value }));
  request.add('preload', preloads.length > 0 ? preloads : [value]);
};

const sort: Handler = (request, value) => {
  request.add('sort', isJsonList(value) ? parseJsonList(value, 'X-Sort') : splitList(value));
};

const computed: Handler = (request, expression, name) =>
  request.add('computedColumns', [{ name, expression }]);

const list =
  (key: keyof QueryOptions): Handler =>
  (request, value) =>
    request.add(key, splitList(value));

const condition =
  (key: 'customOperators' | 'or_conditions'): Handler =>
  (request, sql) =>
    request.add(key, sql.trim() === '' ? [] : [{ sql }]);

const flag =
  (key: 'distinct' | 'skip_count' | 'skip_cache' | 'clean_json'): Handler =>
  ({ options }, value) => {
    options[key] = isTrue(value);
  };

const id =
  (key: 'cursor_forward' | 'cursor_backward' | 'fetch_row_number'): Handler =>
  ({ options }, value) => {
    options[key] = value;
  };

const format =
  (name: HeaderRequest['format']): Handler =>
  (request, value) => {
    if (!isFalse(value)) request.format = name;
  };

/** By prefix, so where one starts another the longer comes first. */
const HANDLERS: [prefix: string, Handler][] = [
  [
    'x-fieldfilter-',
    (request, value, column) => request.add('filters', [filterOf(column, 'eq', value)]),
  ],
  ['x-limit', ({ options }, value) => (options.limit = countOf(value, 'X-Limit'))],
  ['x-offset', ({ options }, value) => (options.offset = countOf(value, 'X-Offset'))],
  ['x-sort', sort],
  ['x-skipcount', flag('skip_count')],
  ['x-searchop-', searchAnd],
  ['x-searchand-', searchAnd],
  [
    'x-searchor-',
    (request, value, rest, parameter) => request.orGroup.push(searchFilter(value, rest, parameter)),
  ],
  [
    'x-searchfilter-',
    (request, value, column) => request.add('filters', [filterOf(column, 'contains', value)]),
  ],
  ['x-searchcols', list('search_columns')],
  ['x-select-fields', list('columns')],
  ['x-not-select-fields', list('omit_columns')],
  ['x-cursor-backward', id('cursor_backward')],
  ['x-cursor', id('cursor_forward')],
  ['x-preload', preload],
  ['x-expand', preload],
  ['x-filter-logic', ({ options }, value) => (options.filter_logic = value as 'AND' | 'OR')],
  ['x-filters', (request, value) => request.add('filters', jsonFilters(value))],
  ['x-custom-sql-w', condition('customOperators')],
  ['x-custom-sql-or', condition('or_conditions')],
  [
    'x-custom-sql-join',
    (request, value) =>
      request.add(
        'sql_joins',
        value.split('|').filter((name) => name.trim()),
      ),
  ],
  ['x-fetch-rownumber', id('fetch_row_number')],
  ['x-pkrow', id('fetch_row_number')],
  ['x-cql-sel-', computed],
  ['x-advsql-', computed],
  ['x-distinct', flag('distinct')],
  ['x-skipcache', flag('skip_cache')],
  ['x-clean-json', flag('clean_json')],
  ['x-simpleapi', format('simple')],
  ['x-detailapi', format('detail')],
  ['x-syncfusion', format('syncfusion')],
  [
    'x-single-record-as-object',
    (request, value) => (request.asObject = isFalse(value) ? false : isTrue(value) || undefined),
  ],
  ['x-files', (request, value) => applyXFiles(parseJsonHeader(value, 'X-Files'), request)],
];

/** The first opens a group of its own, whatever header came before it. */
function jsonFilters(value: string): unknown[] {
  const [first, ...others] = parseJsonList(value, 'X-Filters');
  return first === undefined
    ? []
    : [{ ...(first as QueryFilter), logic_operator: 'AND' }, ...others];
}

/** Turns the header dialect into the body dialect's options. Unknown headers are passed over. */
export function parseHeaders(
  parameters: readonly Parameter[],
  query?: URLSearchParams,
): HeaderRequest {
  const request = new HeaderRequest(parameters);
  const { options } = request;
  for (const parameter of parameters) {
    const { name, spelling, value } = parameter;
    const [prefix, handle] = HANDLERS.find(([candidate]) => name.startsWith(candidate)) ?? [];
    handle?.(request, value, spelling.slice(prefix?.length), parameter);
  }
  if (request.orGroup.length > 0) {
    request.add(
      'filters',
      request.orGroup.map((filter, index) => ({
        ...filter,
        logic_operator: index > 0 ? 'OR' : 'AND',
      })),
    );
  }
  const sorts: QuerySort[] = callsIn(query, 'sort').flatMap(splitList);
  if (sorts.length > 0) options.sort = sorts;
  for (const call of callsIn(query, 'limit')) {
    const [limit, offset] = call.split(',');
    options.limit = countOf(limit, 'limit');
    if (offset !== undefined) options.offset = countOf(offset, 'offset');
  }
  return request;
}
