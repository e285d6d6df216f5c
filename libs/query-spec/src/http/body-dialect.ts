import type { QueryBody } from '@wakit/contracts';
import { isRecord } from '../collections.js';
import { QueryError } from '../errors.js';
import { type Dialect, readJson, wrongMethod } from './exchange.js';
import { envelope, jsonResponse, withIgnoredKeys } from './responses.js';

export const bodyDialect: Dialect = async ({ engine, session, request }, { model, id }) => {
  const { method } = request;
  if (method === 'GET' && id === undefined) {
    return jsonResponse(envelope((await engine.run(session, model, { operation: 'meta' })).data));
  }
  if (method !== 'POST')
    throw wrongMethod(method, id === undefined ? 'GET, POST, OPTIONS' : 'POST, OPTIONS');
  const body = await readJson(request);
  if (!isRecord(body)) {
    throw new QueryError('invalid_request', 'The body must be a JSON object.', {
      remedy: 'Send {"operation": "read"}, for example.',
    });
  }
  // The engine checks each of these.
  const { operation, id: bodyId, data, options } = body as unknown as QueryBody;
  const result = await engine.run(session, model, { operation, id: id ?? bodyId, data, options });
  return withIgnoredKeys(jsonResponse(envelope(result.data, result.metadata)), result.ignoredKeys);
};
