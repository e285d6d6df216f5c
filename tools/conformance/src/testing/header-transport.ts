import { answerOf, bearer, pathOf, serveWithFastify } from './http.js';

const METHODS = { read: 'GET', meta: 'GET', create: 'POST', update: 'PATCH', delete: 'DELETE' };

const PLAIN_OPTIONS = {
  columns: 'X-Select-Fields',
  omit_columns: 'X-Not-Select-Fields',
  search_columns: 'X-SearchCols',
  filter_logic: 'X-Filter-Logic',
  limit: 'X-Limit',
  offset: 'X-Offset',
  cursor_forward: 'X-Cursor-Forward',
  cursor_backward: 'X-Cursor-Backward',
  fetch_row_number: 'X-Fetch-RowNumber',
  sql_joins: 'X-Custom-SQL-Join',
  distinct: 'X-Distinct',
  skip_count: 'X-SkipCount',
  skip_cache: 'X-SkipCache',
  clean_json: 'X-Clean-JSON',
};

const encoded = (text: string) =>
  /^[!-~]([ -~]*[!-~])?$/.test(text) ? text : `ZIP_${Buffer.from(text).toString('base64')}`;

/** Whether X-SearchOp means what the JSON filter does. Patterns and nulls differ. */
function fitsHeader({ column, operator, value, logic_operator }) {
  const isNamed = /^\w+$/.test(column + operator) && !/like/i.test(operator);
  const isPlain = value !== null && value !== '' && !/[%_\\]/.test(String(value));
  return isNamed && isPlain && !logic_operator;
}

function xFilesNode(preload) {
  return {
    tablename: preload.table_name ?? preload.relation,
    primarykey: preload.primary_key,
    foreignkey: preload.foreign_key,
    relatedkey: preload.related_key ?? preload.recursive_child_key,
    columns: preload.columns,
    omit_columns: preload.omit_columns,
    cql_columns: Object.values(preload.computed_ql ?? {}),
    filter_fields: preload.filters?.map(({ column, ...rest }) => ({ field: column, ...rest })),
    sql_and: preload.where && [preload.where],
    sql_joins: preload.sql_joins,
    sort: preload.sort,
    limit: preload.limit,
    offset: preload.offset,
    recursive: preload.recursive,
    childtables: preload.preload?.map(xFilesNode),
  };
}

/** The body dialect's options as headers. */
function headersOf({ filters = [], sort = [], preload = [], ...options }) {
  const headers = {};
  const add = (name: string, value: unknown) => {
    const text = String(value);
    (headers[name] ??= []).push(text && encoded(text));
  };
  const isText = (item: unknown) => typeof item === 'string';

  for (const [option, name] of Object.entries(PLAIN_OPTIONS)) {
    if (options[option] !== undefined) add(name, options[option]);
  }
  if (!filters.every(fitsHeader)) add('X-Filters', JSON.stringify(filters));
  else
    for (const { column, operator, value } of filters)
      add(`X-SearchOp-${operator}-${column}`, value ?? '');
  if (sort.length > 0) add('X-Sort', sort.every(isText) ? sort : JSON.stringify(sort));
  for (const { name, sql } of options.customOperators ?? []) add('X-Custom-SQL-W', sql ?? name);
  for (const { sql } of options.or_conditions ?? []) add('X-Custom-SQL-Or', sql);
  for (const { name, expression } of options.computedColumns ?? [])
    add(`X-CQL-Sel-${name}`, expression);
  for (const item of preload) {
    if (isText(item)) add('X-Preload', item);
    else add('X-Files', JSON.stringify({ childtables: [xFilesNode(item)] }));
  }
  return headers;
}

function pageOf(headers) {
  const total = Number(headers['x-api-range-total']);
  return {
    total,
    filtered: total,
    count: Number(headers['x-api-range-size']),
    limit: Number(headers['x-limit'] ?? 0),
    offset: Number(headers['x-api-range-from']),
    ...(headers['x-page-capped'] && { capped: true }),
  };
}

export async function headerTransport(engine) {
  const server = await serveWithFastify(engine);
  return {
    async send({ token, operation, schema, entity, id, data, options = {} }) {
      const path = pathOf('restheadspec', schema, entity, operation === 'meta' ? 'metadata' : id);
      const headers = { ...bearer(token), ...headersOf(options) };
      const body = operation === 'read' ? undefined : JSON.stringify(data);
      const response = await server.send(METHODS[operation], path, headers, body);
      const page = response.headers['content-range'] && { metadata: pageOf(response.headers) };
      return { ...answerOf(response), ...page };
    },
    close: server.close,
  };
}
