import type { CustomOperator, QueryOptions, QueryPreload, RecordId } from '@wakit/contracts';
import { QueryClientError } from './errors.js';
import { toJson } from './wire-options.js';

/** Printable ASCII, without the spaces at either end that HTTP would trim. */
const PLAIN_VALUE = /^[!-~](?:[ -~]*[!-~])?$/;
const PLAIN_NAME = /^[a-z][a-z0-9_]*$/;
const LOOKS_ENCODED = /^(?:ZIP_|__)[A-Za-z\d+/= \r\n]+$/;
const QUOTED_OR_PLACEHOLDER = /'[^']*'|"[^"]*"|\?/g;

function base64(text: string): string {
  const bytes = new TextEncoder().encode(text);
  return btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(''));
}

/**
 * Any text as a header value. A server decodes for as long as a prefix remains, so text that looks
 * encoded by chance gets a space in front, which lists and expressions ignore.
 */
function headerValue(text: string): string {
  if (LOOKS_ENCODED.test(text)) return `ZIP_${base64(` ${text}`)}`;
  return PLAIN_VALUE.test(text) ? text : `ZIP_${base64(text)}`;
}

export const idText = (id: RecordId): string => (typeof id === 'object' ? toJson(id) : String(id));

function literal(value: unknown): string {
  if (Array.isArray(value)) return value.map(literal).join(', ');
  const json = toJson(value ?? null);
  if (!json.startsWith('"') || typeof value === 'bigint') return json.replaceAll('"', '');
  return `'${(JSON.parse(json) as string).replaceAll("'", "''")}'`;
}

/** A header has no place for values. The server parses these literals, and binds them again. */
function conditionText({ sql, condition = '', values = [] }: CustomOperator): string {
  const remaining = [...values];
  const fill = (match: string): string =>
    match === '?' && remaining.length > 0 ? literal(remaining.shift()) : match;
  return sql ?? condition.replace(QUOTED_OR_PLACEHOLDER, fill);
}

/** The short form, which every ResolveSpec server reads, where it can say it all. */
function preloadText(preloads: QueryPreload[]): string {
  const isShort = ({ relation = '', columns = [], ...rest }: QueryPreload): boolean =>
    [relation, ...columns].every((name) => PLAIN_NAME.test(name)) &&
    Object.values(rest).every((option) => option === undefined);
  if (!preloads.every(isShort)) return toJson(preloads);
  return preloads
    .map(({ relation, columns }) => (columns?.length ? `${relation}:${columns.join()}` : relation))
    .join('|');
}

function listed<Item>(
  items: Item[] | undefined,
  text: (items: Item[]) => string,
): string | undefined {
  return items?.length ? text(items) : undefined;
}

const looksEncoded = (id: RecordId | undefined): boolean =>
  typeof id === 'string' && LOOKS_ENCODED.test(id);

/** An id cannot take a space in front, so a cursor that looks encoded travels inside JSON. */
function idHeaders(options: QueryOptions): Record<string, RecordId | undefined> {
  const { cursor_forward, cursor_backward, fetch_row_number } = options;
  if (looksEncoded(fetch_row_number)) {
    throw new QueryClientError('INVALID_QUERY', 'A server would decode this id as base64.', {
      remedy: 'Use the body dialect for such an id.',
    });
  }
  const cursors = [cursor_forward, cursor_backward].some(looksEncoded)
    ? { 'x-files': toJson({ cursor_forward, cursor_backward }) }
    : { 'x-cursor-forward': cursor_forward, 'x-cursor-backward': cursor_backward };
  return { ...cursors, 'x-fetch-rownumber': fetch_row_number };
}

/** Options as headers. What cannot be in a header's name goes into the query string. */
export function queryHeaders(options: QueryOptions): {
  headers: Record<string, string>;
  search: URLSearchParams;
} {
  const values: Record<string, RecordId | boolean | undefined> = {
    'x-select-fields': listed(options.columns, String),
    'x-not-select-fields': listed(options.omit_columns, String),
    'x-searchcols': listed(options.search_columns, String),
    // As JSON, filters keep their order, types and groups, which one header for each would lose.
    'x-filters': listed(options.filters, toJson),
    'x-sort': listed(options.sort, toJson),
    'x-preload': listed(options.preload as QueryPreload[] | undefined, preloadText),
    'x-limit': options.limit,
    'x-offset': options.offset,
    ...idHeaders(options),
    'x-distinct': options.distinct,
    'x-skipcount': options.skip_count,
    'x-skipcache': options.skip_cache,
  };
  for (const [index, condition] of (options.customOperators ?? []).entries()) {
    values[`x-custom-sql-w-${index}`] = conditionText(condition);
  }

  const search = new URLSearchParams();
  for (const { name, expression = name } of options.computedColumns ?? []) {
    if (PLAIN_NAME.test(name)) values[`x-cql-sel-${name}`] = expression;
    else search.set(`x-cql-sel-${name}`, headerValue(expression));
  }

  const headers: Record<string, string> = {};
  for (const [name, value] of Object.entries(values)) {
    if (value === undefined || value === false) continue;
    headers[name] = headerValue(value === true ? 'true' : idText(value));
  }
  return { headers, search };
}
