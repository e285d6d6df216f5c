import type { QueryFilter, QueryOptions } from '@wakit/contracts';
import type { FunctionRoute } from '../engine/function-route.js';
import type { Model } from '../model/model.js';
import { countOf, splitList } from '../query/shapes.js';
import { type Exchange, readText } from './exchange.js';
import { type HeaderRequest, parseHeaders } from './header-options.js';
import { callsIn, collectParameters, decodeValue } from './parameters.js';
import { formatRead, jsonResponse, toJson, withRange } from './responses.js';
import type { HttpResponse } from './types.js';

const PAGING_KEYS = ['sort', 'limit', 'offset'];
const CONTAINS = 'match=';

/** Headers that carry credentials are never handed to SQL. */
const SECRET_HEADER = /key|token|auth|secret/;

/** The path's variables, if it is this route's. */
export function matchFunction(
  route: FunctionRoute,
  segments: readonly string[],
): [string, string][] | undefined {
  const parts = route.definition.path.split('/').slice(1);
  const fits = (part: string, index: number): boolean =>
    part.startsWith(':') || part === segments[index];
  if (parts.length !== segments.length || !parts.every(fits)) return undefined;
  return parts.flatMap((part, index): [string, string][] =>
    part.startsWith(':') ? [[part.slice(1).toLowerCase(), segments[index]!]] : [],
  );
}

/** `?column=value`, for each query key that names a column and is not a variable of the SQL. */
function columnFilters(query: URLSearchParams, model: Model, route: FunctionRoute): QueryFilter[] {
  return [...new Set(query.keys())].flatMap((column): QueryFilter[] => {
    const name = column.toLowerCase();
    if (PAGING_KEYS.includes(name) || route.placeholders.has(name) || !model.column(column))
      return [];
    const [value = '', ...others] = query.getAll(column);
    if (others.length > 0) return [{ column, operator: 'in', value: [value, ...others] }];
    const isSearch = value.startsWith(CONTAINS);
    return [
      {
        column,
        operator: isSearch ? 'contains' : 'eq',
        value: value.slice(isSearch ? CONTAINS.length : 0),
      },
    ];
  });
}

function listOptions(
  asked: HeaderRequest,
  query: URLSearchParams,
  model: Model,
  route: FunctionRoute,
): QueryOptions {
  const { options } = asked;
  asked.add('filters', columnFilters(query, model, route));
  const sorts = [...query.getAll('sort'), ...callsIn(query, 'sort')].flatMap(splitList);
  if (sorts.length > 0) options.sort = sorts;
  if (query.has('limit')) options.limit = countOf(query.get('limit'), 'limit');
  if (query.has('offset')) options.offset = countOf(query.get('offset'), 'offset');
  for (const call of callsIn(query, 'limit')) {
    // Here the offset comes first.
    const [limit, offset] = call.split(',').reverse();
    options.limit = countOf(limit, 'limit');
    if (offset !== undefined) options.offset = countOf(offset, 'offset');
  }
  return options;
}

export async function answerFunction(
  exchange: Exchange,
  route: FunctionRoute,
  pathVariables: [string, string][],
): Promise<HttpResponse> {
  const { engine, session, request, query = new URLSearchParams() } = exchange;
  const parameters = collectParameters(request.rawHeaders, query);
  const asked = parseHeaders(parameters);
  // Later entries win: the path over the query over the headers.
  const variables = Object.fromEntries(
    [
      ...[...query].map(([name, value]) => [name.toLowerCase(), decodeValue(value)] as const),
      ...parameters.map(({ name, value }) => [name, value] as const),
      ...pathVariables,
    ].filter(
      ([name]) =>
        !SECRET_HEADER.test(name) ||
        route.placeholders.has(name) ||
        route.placeholders.has(name.slice(2)),
    ),
  );
  const { data, model, metadata } = await engine.callFunction(session, route, {
    variables,
    body: await readText(request),
    options: (columns) => listOptions(asked, query, columns, route),
  });
  if (!model || !metadata) return jsonResponse(toJson(data));
  const body = formatRead(data, metadata, model, asked, exchange.options);
  return withRange(
    jsonResponse(body, metadata.count < metadata.total ? 206 : 200),
    metadata,
    '',
    exchange.options,
  );
}
