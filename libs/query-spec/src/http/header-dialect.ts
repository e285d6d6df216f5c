import type { QueryOperation, TableMetadata } from '@wakit/contracts';
import { isList, isRecord } from '../collections.js';
import type { Model } from '../model/model.js';
import { type Dialect, type Exchange, readJson, wrongMethod } from './exchange.js';
import { parseHeaders } from './header-options.js';
import { collectParameters } from './parameters.js';
import {
  formatRead,
  jsonResponse,
  shaped,
  toJson,
  withIgnoredKeys,
  withRange,
} from './responses.js';
import type { HttpResponse } from './types.js';

const WRITES = new Map<string, QueryOperation>([
  ['POST', 'update'],
  ['PUT', 'update'],
  ['PATCH', 'update'],
  ['DELETE', 'delete'],
]);

async function metadata({ engine, session }: Exchange, model: Model): Promise<HttpResponse> {
  const { data } = await engine.run(session, model, { operation: 'meta' });
  return jsonResponse(toJson({ ...(data as TableMetadata), table: model.info.tableName }));
}

export const headerDialect: Dialect = async (exchange, { model, id }) => {
  const { engine, session, request, query } = exchange;
  const { method } = request;
  if (method === 'GET' && id === 'metadata') return metadata(exchange, model);
  const asked = parseHeaders(collectParameters(request.rawHeaders, query), query);
  const { options } = asked;
  if (method === 'GET') {
    const { data, metadata: page } = await engine.run(session, model, {
      operation: 'read',
      id,
      options,
    });
    if (!page) return jsonResponse(toJson(data));
    const response = jsonResponse(formatRead(data, page, model, asked, exchange.options));
    return withRange(response, page, model.info.tableName, exchange.options);
  }

  const isCreate = method === 'POST' && id === undefined;
  const operation = isCreate ? 'create' : WRITES.get(method);
  if (!operation) throw wrongMethod(method, 'GET, POST, PUT, PATCH, DELETE, OPTIONS');
  const body = await readJson(request);
  // A table may have a column named "operation".
  const asksForMeta =
    isRecord(body) &&
    body.operation === 'meta' &&
    (Object.keys(body).length === 1 || !model.column('operation'));
  if (method === 'POST' && asksForMeta) return metadata(exchange, model);
  const { data, ignoredKeys } = await engine.run(session, model, {
    operation,
    id,
    data: body,
    options,
  });
  const result = isCreate ? shaped(data, isList(data) ? data.length : 1, asked.asObject) : data;
  return withIgnoredKeys(jsonResponse(toJson(result)), ignoredKeys);
};
