import type { QueryBody, QueryRow, RecordId } from '@wakit/contracts';
import { QueryClientError } from './errors.js';
import { badResponse, fetchJson, type HttpCall, type HttpOptions, pathSegment } from './http.js';
import { idText, queryHeaders } from './query-headers.js';
import { type Client, Table } from './table.js';
import type { Answer, Transport } from './transport.js';

const METHODS = { read: 'GET', meta: 'GET', create: 'POST', update: 'PATCH', delete: 'DELETE' };

function httpCall({ operation, id, data, options = {} }: QueryBody): HttpCall {
  if (operation === 'meta') return { method: 'GET', suffix: '/metadata' };
  if (id === 'metadata') {
    throw new QueryClientError('INVALID_QUERY', 'The id "metadata" is a route in this dialect.', {
      remedy: 'Use the body dialect for such an id.',
    });
  }
  const { headers, search } = queryHeaders(options);
  const path = id === undefined ? '' : pathSegment(idText(id as RecordId));
  const query = search.toString();
  // Said outright, since a server can be set to unwrap a list of one row.
  const single = id !== undefined || (operation !== 'read' && !Array.isArray(data));
  return {
    method: METHODS[operation],
    suffix: query ? `${path}?${query}` : path,
    headers: { ...headers, 'x-single-record-as-object': String(single) },
    body: data,
  };
}

function readAnswer(json: unknown, response: Response, located: boolean): Answer {
  if (!Array.isArray(json)) throw badResponse(response.status);
  const total = Number(response.headers.get('x-api-range-total') ?? -1);
  if (located) {
    const { row_number, ...data } = json[0] as QueryRow;
    return { data, metadata: { total, row_number: Number(row_number) } };
  }
  const capped = response.headers.get('x-page-capped') === 'true' || undefined;
  return { data: json, metadata: { total, capped } };
}

/** A client of the header dialect: REST verbs, with the query in headers. */
export function createHeaderClient(options: HttpOptions): Client {
  const transport: Transport = async (address, body, signal) => {
    const { json, response } = await fetchJson(options, address, { ...httpCall(body), signal });
    if (body.operation !== 'read' || body.id !== undefined) return { data: json };
    return readAnswer(json, response, body.options?.fetch_row_number !== undefined);
  };
  return { table: (entity, tableOptions) => new Table(transport, entity, tableOptions) };
}
