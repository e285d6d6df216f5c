import { badResponse, fetchJson, type HttpOptions } from './http.js';
import { type Client, Table } from './table.js';
import type { Answer, Transport } from './transport.js';

/** A client of the body dialect, where each request is a POST that holds the whole query. */
export function createClient(options: HttpOptions): Client {
  const transport: Transport = async (address, body, signal) => {
    const { json, response } = await fetchJson(options, address, { method: 'POST', body, signal });
    if ((json as { success?: unknown } | null)?.success !== true)
      throw badResponse(response.status);
    return json as Answer;
  };
  return { table: (entity, tableOptions) => new Table(transport, entity, tableOptions) };
}
